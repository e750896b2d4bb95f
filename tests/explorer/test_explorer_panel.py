"""The shared controls and the Solve tab."""

import gc
import weakref

import ipywidgets
import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.cases import CASES
from lseelm_explore.explorer.tabs import solve as solve_view
from tests.explorer.helpers import picture, rmse, run_copied_code, status, words

SMALL = lse.Settings(N=100)


@pytest.fixture
def panel():
    return lse.explore("square", SMALL)


def test_every_case_draws(panel):
    assert isinstance(panel, ipywidgets.Box)
    for name in CASES:
        panel.controls.menu.value = name
        assert panel.state.problem == lse.case(name)
        assert rmse(panel) == pytest.approx(panel.state.solution().rmse, rel=0.6), name
        assert ("Newton steps" in status(panel)) != lse.case(name).model.equation.linear
        assert panel.view.slicer.layout.visible == (len(lse.case(name).coordinates) == 3)


@pytest.mark.parametrize(
    "name", ["N", "L", "M", "sampling", "method", "penalty", "cutoff", "noise", "parameter alpha"]
)
def test_both_ends_of_every_slider_solve(name):
    panel = lse.explore(
        "peak", lse.Settings(N=100, L=150, method="pielm" if name == "penalty" else "lse-elm")
    )
    control = panel.controls.sliders[name]
    for index in (-1, 0):
        before, control.slider.index = picture(panel), index % len(control.axis.stops)
        assert "lse-error" not in panel.view.status.value
        assert panel.state.positions()[name] == control.axis.stops[index]
        assert not np.array_equal(before, picture(panel))
    assert panel.controls["N"].axis.stops[-1] == 3000


def test_ties_and_rules_follow_n_until_their_sliders_are_moved(panel):
    controls = panel.controls
    controls.tie.value, controls.rule.value, controls["N"].value = "N/2", "fixed", 200
    assert (controls["L"].value, controls["sampling"].value) == (100, 0.25)
    assert "NI 150 NB 50" in status(panel)
    controls["L"].slider.value, controls["sampling"].slider.value, controls["N"].value = 120, 0.1, 300
    assert panel.state.settings == lse.Settings(N=300, L=120, sampling=0.1)


def test_a_typed_number_is_taken_exactly_even_beyond_the_slider(panel):
    panel.controls["L"].box.value, panel.controls["N"].box.value, panel.controls["M"].box.value = (
        "50",
        "4321",
        ".0625",
    )
    assert panel.state.solution().settings == lse.Settings(N=4321, L=50, M=0.0625)
    assert panel.controls["N"].slider.value == 3000


@pytest.mark.parametrize(
    ("name", "typed", "named"),
    [
        ("N", "many", "N must"),
        ("N", "1e9", "memory"),
        ("L", "2.5", "L must"),
        ("M", "0", "M must"),
        ("M", "nan", "M must"),
        ("M", "<img src=x>", "M must"),
        ("sampling", "0.001", "no boundary points"),
        ("sampling", "0.999", "no interior points"),
        ("cutoff", "", "cutoff must"),
    ],
)
def test_nonsense_is_refused_in_place_and_the_picture_stays(panel, name, typed, named):
    before, box = picture(panel), panel.controls[name].box
    good, box.value = box.value, typed
    assert named in status(panel) and "<img" not in panel.view.status.value
    np.testing.assert_array_equal(picture(panel), before)
    box.value = good
    assert status(panel).startswith("RMSE")


def test_a_bad_parameter_can_be_put_right():
    panel = lse.explore("peak", SMALL)
    box = panel.controls.sliders["parameter alpha"].box
    for typed, refused in [("inf", True), ("7", False), ("oops", True), ("2*pi", False), ("9", False)]:
        box.value = typed
        assert ("lse-error" in panel.view.status.value) == refused
    assert panel.state.problem == lse.case("peak", alpha=9)


def test_a_method_that_does_not_apply_says_why():
    panel = lse.explore("star-1", SMALL)
    panel.controls["method"].value = "xtfc"
    assert "rectangle" in words(panel.controls["method"].hint) and "rectangle" in status(panel)


def test_bad_results_are_explained(panel):
    panel.controls["M"].value = 50
    assert "Overfitted" in status(panel)
    panel.controls["M"].value, panel.controls["L"].value = 3, 10
    assert "No null space" in status(panel) and "Raise L" in status(panel)
    no_solution = lse.Problem("u'' + 10*exp(u) = 0", "box(x=(0, 1))", ["u = 0 on boundary"])
    assert "did not converge" in status(lse.explore(no_solution, lse.Settings(N=30)))


def test_the_error_scale_holds_still_and_the_last_spectrum_stays_behind(panel):
    mapper, spectrum = panel.view.error_plot.canvas(2).mapper, panel.view.spectrum
    limits, values = (mapper.low, mapper.high), spectrum.source.data["value"]
    panel.controls["N"].value = 300
    panel.view.points.value = True
    assert (mapper.low, mapper.high) == limits
    np.testing.assert_array_equal(spectrum.before.data["value"], values)
    assert spectrum.cutoff.location == panel.state.solution().report.threshold


def test_the_trail_follows_the_slider_being_moved(panel):
    trail = panel.view.trail
    for N in (200, 50):
        panel.controls["N"].value = N
    assert trail.sources[""].data["value"] == ["50", "100", "200"]
    assert (np.diff(trail.sources[""].data["y"]) < 0).all()
    panel.controls["method"].value = "pielm"
    assert trail.sources[""].data["value"] == ["lse-elm", "pielm"]
    panel.controls["N"].value = 60
    assert (trail.sources[""].data["value"], trail.sources["before"].data["value"]) == (
        ["50", "60"],
        ["50", "100", "200"],
    )
    panel.controls.menu.value = "star-1"
    assert (trail.sources[""].data["value"], trail.sources["before"].data["value"]) == (["60"], [])


def test_a_large_spectrum_waits_to_be_asked_for(panel, monkeypatch):
    monkeypatch.setattr(solve_view, "LARGEST_SVD", 0)
    panel.controls["M"].value = 2
    assert "rank not computed" in status(panel) and not len(panel.view.spectrum.source.data["value"])
    panel.view.toolbar[0].click()
    assert f"rank {panel.state.solution().rank} " in status(panel)


def test_old_solutions_are_let_go(panel):
    solution = weakref.ref(panel.state.solution())
    panel.controls["M"].value = 2
    gc.collect()
    assert solution() is None


def test_copied_code_reproduces_the_view(monkeypatch):
    panel = lse.explore("peak", SMALL)
    panel.controls.sliders["parameter alpha"].value, panel.controls.seed.value = 5, 3
    panel.controls.activation.value = "sin(z)"
    names, shown = run_copied_code(panel, monkeypatch)
    assert names["problem"] == lse.case("peak", alpha=5)
    assert names["settings"] == SMALL.replace(seed=3, activation="sin(z)")
    np.testing.assert_array_equal(shown[0].select_one({"name": "error"}).data["image"][0], picture(panel))
    np.testing.assert_array_equal(
        *(p.select_one({"name": "spectrum"}).data["value"] for p in (shown[1], panel.view.plots))
    )


def test_a_teacher_chooses_the_controls_and_the_views():
    settings = lse.Settings(N=80, L=90, M=2, sampling=0.3, method="pielm", penalty=1e4, seed=2)
    panel = lse.explore("star-1", settings, controls=["penalty", "M"], views=["problem", "solve"])
    assert panel.controls.children == (panel.controls["M"], panel.controls["penalty"])
    assert [label for label, _ in panel.tabs.options] == ["Your problem", "Solve"]
    assert panel.state.solution().settings == settings
    assert list(panel.views) == ["problem"]


def test_a_case_with_other_numbers_is_still_that_case():
    panel = lse.explore(lse.case("peak", alpha=200))
    assert panel.controls.menu.value == "peak" and panel.state.settings == lse.Settings(N=300)
    assert lse.explore(lse.case("square").replace(exact="x*y"), SMALL).controls.menu.value == "your problem"


def test_a_file_opens_at_its_settings(tmp_path):
    settings = lse.Settings(N=70, L=35, M=1.234567891, cutoff=1e-9)
    lse.case("star-2").save(tmp_path / "star.toml", settings)
    assert lse.explore(tmp_path / "star.toml").state.settings == settings
    assert lse.explore(str(tmp_path / "star.toml"), SMALL).state.settings == SMALL


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problem": "sqare"}, "square"),
        ({"problem": "missing.toml"}, "no file"),
        ({"problem": 3}, "problem must"),
        ({"settings": {"N": 3}}, "settings must"),
        ({"controls": ["n"]}, "controls has no 'n'"),
        ({"controls": 5}, "controls must"),
        ({"views": []}, "views is empty"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(lse.ProblemError, match=message):
        lse.explore(**arguments)
