"""Problems as values, problem files, outline files and the named cases."""

import json
import os
import pickle

import numpy as np
import pytest

from lseelm_explore import Problem, ProblemError, Settings, case
from lseelm_explore.cases import CASES
from lseelm_explore.problem.files.outlines import outline_text
from lseelm_explore.problem.problem import dumps, loads, read

PLATE = Problem(
    equation="k*∇²T = 0",
    unknown="T",
    domain="box(x=(0, 0.6), y=(0, 1))",
    conditions=["T = 100 on y = 0", "T_n = 0 on x = 0", "-k*T_n = λ*T elsewhere"],
    parameters={"k": 52, "λ": np.float64(750.1)},
    title='A "plate"\\',
)
TRIANGLE = "polygon((0, 0), (1.5, 0), (0.25, -1))"


@pytest.mark.parametrize("name", CASES)
def test_a_case_is_solved_by_its_exact_solution(name):
    """By finite differences, so that the check does not rest on the derivatives that made f."""
    model = case(name).model
    points, h = model.domain.scatter(30), 1e-4
    jets = {}
    for term in model.equation.terms:
        step = h * np.sign(term.order)
        stencil = [(0, 1, 0), (-0.5 / h, 0, 0.5 / h), (h**-2, -2 * h**-2, h**-2)][sum(term.order)]
        jets[term] = sum(w * model.exact(points + k * step) for k, w in zip((-1, 0, 1), stencil, strict=True))
    assert abs(model.equation.value(points, jets)).max() < 1e-4 * max(abs(j).max() for j in jets.values())
    for patch in model.patches:
        for condition in patch.conditions:
            on, normals = patch.probe()
            assert condition.rows(on, normals).data == pytest.approx(model.exact(on))
    assert bool(case(name).doubts) == name.startswith("extrapolation")
    assert loads(dumps(case(name))) == (case(name), None)


def test_the_corner_case_vanishes_on_both_sides_of_its_corner():
    exact = case("corner-included").model.exact
    assert exact(np.array([[0.5, 0], [0, -0.5], [-1, 1]])) == pytest.approx([0, 0, 2 ** (1 / 3)], abs=1e-15)


def test_case_parameters_and_names():
    assert case("peak", alpha=100).model.exact(np.array([[0.5, 0.4]])) == pytest.approx(np.exp(-1))
    with pytest.raises(ProblemError, match="Did you mean 'square'"):
        case("sqare")
    with pytest.raises(ProblemError, match="no parameter 'beta'"):
        case("peak", beta=1)


def test_a_problem_is_a_value():
    copies = [pickle.loads(pickle.dumps(PLATE)), eval(repr(PLATE)), PLATE.replace()]
    assert {PLATE, *copies} == {PLATE}
    assert PLATE.replace(parameters={"k": 1, "λ": 2}) != PLATE
    with pytest.raises(AttributeError, match="replace"):
        PLATE.equation = "T = 0"
    with pytest.raises(TypeError):
        PLATE.parameters["k"] = 1
    with pytest.raises(ProblemError, match="Did you mean 'equation'"):
        PLATE.replace(equaton="T = 0")


def test_a_saved_problem_opens_whole(tmp_path):
    settings = Settings(N=123, M=1.5, sampling=0.25)
    PLATE.save(tmp_path / "plate.toml", settings)
    problem, saved = read(tmp_path / "plate.toml")
    assert (problem, Settings.from_dict(saved)) == (PLATE, settings)


def test_settings_are_loaded_from_a_problem_file(tmp_path):
    settings = Settings(N=70, recipe={"corners": 20})
    PLATE.save(tmp_path / "plate.toml", settings)
    assert Settings.load(tmp_path / "plate.toml") == settings
    PLATE.save(tmp_path / "plate.toml")
    with pytest.raises(ProblemError, match=r"has no \[settings\]"):
        Settings.load(tmp_path / "plate.toml")


@pytest.mark.parametrize("settings", [{"N": 100}, 1e-6, PLATE])
def test_only_settings_are_saved_with_a_problem(tmp_path, settings):
    with pytest.raises(ProblemError, match="such as solution.settings"):
        PLATE.save(tmp_path / "plate.toml", settings)
    assert not list(tmp_path.iterdir())


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plate.toml"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ProblemError, match="No space left"):
        PLATE.save(path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_files_from_windows(encoding):
    assert loads(dumps(PLATE).replace("\n", "\r\n").encode(encoding))[0] == PLATE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "title", ["u²", "½·×÷", "Température à 20°C ± 1 µm", "Größe; “x” – 3", "coding: mac-roman é"]
)
def test_short_texts_of_symbols_keep_every_character(title, encoding):
    problem = Problem("u = 1", "0 < x < 1", title=title)
    assert loads(dumps(problem).encode(encoding))[0] == problem
    assert outline_text(f"# {title}\n0 0\n1.5 0\n0.25 -1".encode(encoding)) == TRIANGLE


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("format = 1", "format = 2", "format = 2.*Upgrade"),
        ("format = 1", "", "format = 1"),
        ("conditions", "conditons", "unknown key 'conditons'. Did you mean 'conditions'"),
        ("domain =", "# ", "has no domain"),
        ('"T"', "T", "not valid TOML.*line"),
        ('"T"', "3", "unknown must be one name"),
        ("k = 52", "k = nan", "'k' must be finite"),
        ("k = 52", 'k = 52\nexact = "x"', "above the heading"),
        pytest.param("52", "[" * 9000, "not valid TOML", id="nested"),
    ],
)
def test_bad_problem_file(old, new, message):
    with pytest.raises(ProblemError, match=message):
        loads(dumps(PLATE).replace(old, new))


def test_an_outline_is_found_beside_the_file_and_saved_within_it(tmp_path):
    (tmp_path / "wing.dat").write_text("0 0\n1.5 0\n0.25 -1\n", encoding="utf-8")
    domain = 'disk((0, 0), 3) - outline("wing.dat")'
    lines = ["format = 1", "equation = 'Δu = 0'", f"domain = '{domain}'"]
    lines.append("conditions = ['u = 0 on outline(\"wing.dat\")']")
    (tmp_path / "flow.toml").write_text("\n".join(lines), encoding="utf-8")
    problem = Problem.load(tmp_path / "flow.toml")
    (tmp_path / "wing.dat").unlink()
    assert problem.domain == domain
    assert problem.replace(title="Flow").model.domain.measure == pytest.approx(9 * np.pi - 0.75)
    assert loads(dumps(problem))[0] == pickle.loads(pickle.dumps(problem)) == eval(repr(problem)) == problem
    with pytest.raises(ProblemError, match="no file"):
        Problem.load(tmp_path / "flow.toml")


RING = [[0, 0], [1.5, 0], [0.25, -1], [0, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "0 0\n1.5 0\n0.25 -1",
        "NACA 2412\r\n  0.0\t0.0\r\n\r\n 1.5\t0\r\n .25\t−1.\r\n",
        "# by hand\nx,y\n0,0\n1.5,0\n1.5,0\n0.25,-1 # tip\n1e-15,0\n",
        "Umriss\nx;y;\n0;0;\n1,5;0;\n0,25;-1;\n;;\nEnde",
        "0,0 0,0\n1,5 0,0\n0,25 -1,0",
        "0,0, 0,0\n1,5, 0,0\n0,25, -1,0",
        '"x","y"\n"0","0"\n"1,5","0"\n"0,25","-1"',
        "name,y (m),x (m)\nA,0,0\nB,0,1.5\nC,-1,0.25",
        ",0,1\n0,0,0\n1,1.5,0\n2,0.25,-1",
        "3\n0 0 7\n0.15D+01 0 7\n0.25 -1 7",
        "(0, 0),\n(1.5, 0),\n(0.25, -1)",
        json.dumps(RING),
        f"```json\n{json.dumps(RING)}\n```",
        "POLYGON ((0 0, 1.5 0, 0.25 -1, 0 0))",
        'WKT,id\n"POLYGON Z ((0 0 1, 1.5 0 1, 0.25 -1 1, 0 0 1))",1',
        json.dumps(
            {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [RING]}}
        ),
    ],
)
def test_outline_forms(text):
    assert outline_text(text.encode()) == outline_text(text.encode("utf-16")) == TRIANGLE


def test_selig_and_lednicer_airfoils_give_one_shape():
    selig = "20-32C AIRFOIL\n1 .002\n.5 .06\n.1 .04\n0 0\n.4 -.03\n1 -.002"
    lednicer = "20-32C AIRFOIL\n4. 3.\n\n0 0\n.1 .04\n.5 .06\n1 .002\n\n0 0\n.4 -.03\n1 -.002"
    assert outline_text(selig.encode()) == outline_text(lednicer.encode())
    assert outline_text(b"2 2\n0 3\n-2 2\n-2 0\n2 0").startswith(
        "polygon((2, 2), (0, 3)"
    )  # a vertex, not counts


def test_marks_for_thousands():
    for far in ("1\xa0200,5", "1.200,5"):
        assert outline_text(f"0;0\n{far};0\n0;1,5".encode()) == "polygon((0, 0), (1200.5, 0), (0, 1.5))"


def test_a_problem_file_copied_from_a_page():
    assert loads(f"```toml\n{dumps(PLATE)}```\n".replace("format = ", "format\xa0=\xa0"))[0] == PLATE


def test_holes_and_islands():
    wkt = b"MULTIPOLYGON (((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 2 1, 2 2, 1 1)), ((5 0, 6 0, 6 1, 5 0)))"
    assert Problem("u = 0", outline_text(wkt) + " * box(t=(0, 2))").model.domain.measure == pytest.approx(32)


@pytest.mark.parametrize(
    "text, message",
    [
        ("secret = 31337\n" * 5, "three lines with two numbers"),
        ("0 0\n1 0\nsecret 31337\n1 1\n0 1", "line 3"),
        ("0,0\n1,0\n1,1\n31337,secret", "line 4"),
        ("0,0\n1,0\n1,1\n31337", "line 4"),
        ("x,y\n#DIV/0!,31337\n0,0\n1,0\n1,1", "line 2"),
        ("", "is empty"),
        ("nan 31337\n0 0\n1 0\n1 1", "line 1"),
        ("0,5,0,1\n1,5,0,2\n1,5,31337,5", "4 columns"),
        ("1,000 2,000\n31,337 2,000\n1,000 5,000", "decimals or thousands"),
        ("0 0\n31337 1\n31337 0\n0 1", "crosses itself"),
        ('{"secret": 31337}', "not valid GeoJSON"),
        ("POLYGON ((secret 31337))", "not valid WKT"),
        ("POINT (31337 0)", "three lines"),
        ('{"type": "Point", "coordinates": [31337, 0]}', "no polygon"),
        ("secret\0\0", "not a text file"),
        pytest.param("[" * 100_000, "not valid GeoJSON", id="nested"),
        pytest.param("GEOMETRYCOLLECTION (" * 100_000, "not valid WKT", id="nested-wkt"),
        pytest.param("1 2\n" * 100_000, "limit is 5000", id="long"),
    ],
)
def test_a_bad_outline_is_refused_without_echoing_it(text, message):
    with pytest.raises(ProblemError, match=message) as refusal:
        outline_text(text.encode(), "shape.txt")
    assert "shape.txt" in str(refusal.value)
    assert "secret" not in str(refusal.value) and "337" not in str(refusal.value)
