"""What the panel shows, and what it hands over, is what the controls say."""

import re

import pytest

import lseelm_explore as lse
from lseelm_explore.analyses.study import Experiment
from tests.explorer.helpers import HEAT, faded, status, words

SMALL = lse.Settings(N=100)


def test_a_mistake_in_the_boxes_stops_everything_until_it_is_mended():
    panel = lse.explore("square", SMALL, views=["problem", "solve"])
    box = panel.view.boxes["equation"]
    good, box.value = box.value, "laplace(u) = sni(x)"
    for tab in ("solve", "problem"):
        panel.tabs.value = tab
        panel.auto.button.click()
        assert faded(panel) and status(panel).startswith("Nothing is solved") and not panel.auto.verdict.value
        for take in (panel.view.csv, panel.view.page, panel.code):
            with pytest.raises(lse.ProblemError, match="Nothing is solved"):
                take()
    box.value = good
    assert not faded(panel) and status(panel).startswith("RMSE") and panel.state.case == "square"


def test_a_mistake_that_was_left_for_another_case_does_not_come_back():
    panel = lse.explore(HEAT, SMALL, views=["problem", "solve"])
    panel.view.boxes["equation"].value = "u_t = ("
    panel.tabs.value = "solve"
    panel.controls.menu.value = "square"
    panel.controls.menu.value = "your problem"
    panel.tabs.value = "problem"
    assert panel.view.boxes["equation"].value == HEAT.equation and not panel.view.complaint.value


def test_a_refused_setting_fades_the_plots_and_a_refused_remedy_does_not():
    panel = lse.explore("star-1", SMALL)
    panel.controls.remedies["continuation"].value = True
    assert "linear" in status(panel) and not faded(panel)
    panel.controls["method"].value = "xtfc"
    assert faded(panel)
    with pytest.raises(lse.ProblemError, match="does not apply"):
        panel.view.csv()


def test_a_slider_changes_only_its_own_number_in_the_box():
    panel = lse.explore(HEAT, SMALL, views="problem")
    box = panel.view.boxes["parameters"]
    box.value = "k = 0.1; q = sni(x)"
    panel.controls.sliders["parameter k"].value = 0.2
    assert box.value == "k = 0.2; q = sni(x)" and faded(panel)


def test_auto_says_what_it_reached_and_what_it_changed():
    panel = lse.explore(HEAT.replace(conditions=["u = 0 on boundary", "u(x, 0) = 100*sin(pi*x)"]), SMALL)
    panel.controls.seed.value, panel.controls["noise"].value, panel.auto.tol.value = 5, 1e-3, "1e-4"
    panel.auto.button.click()
    said = words(panel.auto.verdict)
    figure = re.search(r"of 0.0001: the estimated error is (\S+) of the solution's variation", said)[1]
    assert float(figure) < 1e-4 and f"relative error {figure}" in status(panel)
    assert "It changed Noise from 0.001 to 0." in said


def test_auto_stopped_at_once_leaves_nothing_worse():
    panel = lse.explore("heat")
    before = panel.state.settings
    panel.auto.tol.value = "1e-15"
    panel.auto.verdict.observe(
        lambda _: "after attempt 2" in words(panel.auto.verdict) and panel.auto.stop(), "value"
    )
    panel.auto.button.click()
    assert words(panel.auto.verdict).startswith("Stopped at the best so far")
    assert panel.state.solution().rmse <= 2 * lse.solve(lse.case("heat"), before).rmse


def test_a_control_with_no_effect_says_so():
    panel = lse.explore("boundary-layer", SMALL)
    ratio, points = panel.controls["sampling"].hint, panel.controls.remedy_hints["points"]
    for on in (True, False):
        panel.controls.remedies["layers"].value = on
        assert words(points).startswith("No effect") == on
    panel.controls.menu.value = "square"
    for method in ("xtfc", "pielm"):
        panel.controls["method"].value = method
        assert words(ratio).startswith("No effect") == (method == "xtfc") and "used" not in status(panel)
    rod = lse.explore(lse.Problem("u'' = 2", "0 < x < 1", ["u = x on boundary"], exact="x^2"), SMALL)
    assert "single points" in words(rod.controls["sampling"].hint) and "used" not in status(rod)


def test_counts_that_differ_from_the_controls_are_given():
    panel = lse.explore("corner-included", SMALL)
    panel.controls.remedies["corners"].value = True
    solution = panel.state.solution()
    points = len(solution.interior) + len(solution.boundary)
    assert f"{points} points, not N = 100, and {len(solution.beta)} neurons, not L = 200" in status(panel)


def test_the_spectrum_names_its_threshold_and_forgets_another_problem():
    panel = lse.explore("square", SMALL)
    panel.controls.menu.value = "star-1"
    spectrum, threshold = panel.view.spectrum, panel.state.solution().report.threshold
    assert spectrum.label.text.startswith(f"τ = {threshold:.0e}")
    assert not len(spectrum.before.data["value"])


def test_a_study_names_its_problem_and_does_not_count_failures_as_solved(monkeypatch):
    run, failed = Experiment.run, {"status": "failed", "reason": "No memory.", "rmse": None}
    monkeypatch.setattr(
        Experiment, "run", lambda e: run(e) | (failed if e.settings.method == "pielm" else {})
    )
    panel = lse.explore("square", lse.Settings(N=60), views="study")
    panel.view.seeds.value = 1
    panel.view.start.click()
    assert "solved 12 of 18 failed 6" in status(panel) and not faded(panel)
    panel.controls.menu.value = "star-1"
    assert faded(panel) and "for square" in panel.view.plot.figure.title.text
