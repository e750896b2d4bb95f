"""Each problem of the gallery opens on settings that solve it."""

import base64
import io

import pytest
from PIL import Image

import lseelm_explore as lse
from lseelm_explore.cases import GALLERY, file_text, opening
from lseelm_explore.classroom import exhibit
from lseelm_explore.classroom.references import measured
from lseelm_explore.plots.live.sketch import plots_in, sketch

# The relative error allowed as the problem opens, and other values of its parameters, for the accuracy runs.
CEILINGS = {
    "heat": (1e-8, {"kappa": 0.3, "ripple": 3}),
    "layered-wall": (1e-12, {"insulation": 0.002, "brick": 16, "outside": 15}),
    "radiating-wall": (1e-6, {"k": 5, "rise": 1500}),
    "sphere": (1e-5, {"Bi": 20}),
    "dome": (2e-4, {"roof": -20, "floor": 15}),
    "black-scholes": (3e-5, {"sigma": 0.6, "rate": 0.2}),
    "wave": (1e-7, {"c": 4}),
    "membrane": (3e-5, {"c": 1.3}),
    "hot-hole": (2e-3, None),
    "spots": (3e-3, {"rate": 150, "d": 22}),
    "helmholtz": (1e-7, {"k": 24}),
    "drum": (1e-7, None),
    "elliptic-drum": (1e-7, {"a": 3}),
    "quantum-well": (1e-7, {"barrier": 2}),
    "scattering": (1e-3, {"k": 3}),
    "wave-packet": (1e-4, {"a": 3}),
    "blasius": (1e-9, {"beta": 1}),
    "shock": (1e-5, {"nu": 0.003}),
    "airfoil": (3e-4, {"angle": 20}),
    "kovasznay": (1e-6, {"Re": 200}),
    "cavity": (1e-3, None),
    "clamped-plate": (1e-6, None),
    "plate-with-hole": (1e-7, {"a": 0.1, "nu": 0.45}),
    "predator-prey": (1e-10, {"birth": 3, "death": 0.4}),
}
EIGENVALUES = {"drum": "lambda", "elliptic-drum": "lambda", "quantum-well": "E"}


def error(name, **parameters):
    problem = lse.case(name, **parameters)
    if name in EIGENVALUES:
        answer = lse.eigen(problem, EIGENVALUES[name], progress=False)
    else:
        answer = lse.solve(problem, lse.Settings(**opening(name)))
    assert answer.notes == ()
    return measured(name, answer)[0]


@pytest.mark.parametrize("name", GALLERY)
def test_it_opens_on_a_right_answer(name):
    assert lse.case(name).title and file_text(name).startswith("# ") and not lse.case(name).doubts
    assert error(name) < CEILINGS[name][0]


@pytest.mark.parametrize("name", ["heat", "shock"])
def test_a_poor_answer_is_measured_as_poor(name):
    assert measured(name, lse.solve(lse.case(name), lse.Settings(N=60, L=30), warn=False))[0] > 1e-2


def test_a_small_picture_is_the_right_way_up():
    tilted = lse.Problem("laplace(u) = 0", "box(x=(0, 4), y=(0, 3))", ["u = x + 4*y on boundary"])
    address = sketch([*plots_in(lse.plots.plot_solution(lse.solve(tilted, lse.Settings(N=100, M=0.3))))])
    grey = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))).convert("L")
    brightness = [grey.getpixel(corner) for corner in [(20, 205), (280, 205), (20, 20), (280, 20)]]
    assert brightness == sorted(set(brightness)) and len(address) < 20_000


def test_a_misspelt_name_gets_a_hint():
    with pytest.raises(lse.ProblemError, match="mean 'cavity'"):
        lse.case("cavty")


def test_changing_the_opening_settings_leaves_the_case_as_it_was():
    opening("wave")["recipe"]["cells"].clear()
    assert opening("wave")["recipe"]["cells"] and opening("square") == {}


def test_outside_the_site_an_exhibit_prints_its_text_and_its_error(monkeypatch, capsys):
    monkeypatch.setattr("lseelm_explore.classroom.gallery.show", lambda figure: None)
    exhibit("layered-wall", below=1e-12)
    printed = capsys.readouterr().out
    assert "equation =" in printed and "[settings]" not in printed and "(below 1e-12)" in printed
