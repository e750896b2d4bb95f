"""The Fit tab and `plot_fit`."""

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.analyses.fits.readings import readings_of
from lseelm_explore.plots.fit import overlay, plot_fit
from tests.browser import chromium, lab  # noqa: F401
from tests.explorer.helpers import HEAT, faded, run_copied_code, status

DECAY = lse.Problem("u' = -k*u", "0 < t < 1", ["u(0) = A"], parameters={"k": 1, "A": 1})
CSV = "t;u\n" + "".join(f"{t:.1f};{3 * np.exp(-2 * t):.4f}\n" for t in np.arange(10) / 10).replace(".", ",")


def tab():
    panel = lse.explore(DECAY, lse.Settings(N=60), views=["fit"])
    panel.view.take("decay.csv", CSV.encode())
    return panel, panel.view


def largest_residual(view):
    return abs(view.plot.lower.sources["readings 0"].data["y"]).max()


def test_a_fit_is_drawn_kept_and_copied(tmp_path, monkeypatch):
    panel, view = tab()
    assert "not fitted yet" in status(panel) and largest_residual(view) == pytest.approx(2)
    view.start.click()
    assert "verdict converged" in status(panel) and largest_residual(view) < 1e-4
    view.keep.click()
    assert panel.state.problem.parameters == pytest.approx({"k": 2, "A": 3}, rel=1e-3)
    assert "verdict converged" in status(panel)
    (tmp_path / "readings.csv").write_text(view._csv(), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names, shown = run_copied_code(panel, monkeypatch)
    assert names["fit"].parameters == pytest.approx(view.result[1].parameters) and len(shown) == 1


def test_a_fit_is_withdrawn_when_the_question_changes():
    panel, view = tab()
    view.start.click()
    view.boxes["A"].value = False
    assert "not fitted yet" in status(panel) and view.keep.disabled
    view.boxes["k"].value = False
    view.start.click()
    assert "Tick the parameters" in status(panel)


def test_sigma_is_read_or_refused():
    panel, view = tab()
    view.sigma.value = "u = 0.1"
    view.start.click()
    assert 0.05 < view.result[1].standard_errors["A"] < 0.1
    view.sigma.value = "<b>"
    view.start.click()
    assert "sigma must be a number" in status(panel) and "&lt;b&gt;" in view.status.value


def test_a_refused_file_leaves_the_last_one():
    panel, view = tab()
    with pytest.raises(lse.ProblemError, match="other.csv"):
        view.take("other.csv", b"PK\x03\x04\x00\x00")
    view.start.click()
    assert panel.state.readings.name == "decay.csv" and "verdict converged" in status(panel)


def test_the_user_says_which_column_is_which_and_any_constant_can_be_found():
    panel = lse.explore(DECAY.replace(parameters={"k": "1/2", "A": 3}), views=["fit"])
    view, rows = panel.view, "".join(f"{3 * np.exp(-2 * t):.4f},7,{t}\n" for t in np.arange(10) / 10)
    view.take("log.csv", f"Level (m),Probe,Time (min)\n{rows}".encode())
    assert [label for label, _ in view.menus["t"].options][1:] == ["Level (m)", "Probe", "Time (min)"]
    view.menus["t"].label = view.menus["u"].label = "Time (min)"
    assert "chosen twice" in status(panel) and faded(panel)
    view.menus["u"].label, view.boxes["A"].value = "Level (m)", False
    view.start.click()
    assert view.result[1].parameters == {"k": pytest.approx(2, abs=1e-4)} and view._csv().startswith("t,u")


def test_made_up_readings_hide_their_values_until_the_fit():
    panel, view = tab()
    view.invent.click()
    truth = panel.state.readings.truth
    assert "made with" not in status(panel) and truth != DECAY.parameters
    view.start.click()
    fit = view.result[1]
    assert "made with k =" in status(panel)
    assert all(abs(fit.parameters[k] - v) < 3 * fit.standard_errors[k] for k, v in truth.items())


def test_a_problem_without_parameters_offers_an_example():
    panel = lse.explore("square", lse.Settings(N=60), views=["fit"])
    assert panel.view.start.disabled
    panel.view.invent.click()
    assert panel.state.case == "heat" and "readings 90 verdict not fitted" in status(panel)
    assert "Overfitted" not in status(panel) and not panel.view.start.disabled


def test_sensors_get_a_curve_each_and_scattered_readings_a_diagonal():
    solution, t = lse.solve(HEAT, lse.Settings(N=200, M=1)), np.tile(np.linspace(0, 1, 5), 2)
    drawn = overlay(readings_of({"x": np.repeat([0.25, 0.5], 5), "t": t, "u": t}, HEAT.model), solution, 0)
    assert drawn.axis == "t" and list(drawn.curves) == ["x = 0.25", "x = 0.5"]
    middle = drawn.curves["x = 0.5"]
    assert middle.y == pytest.approx(np.exp(-0.1 * np.pi**2 * middle.x), abs=1e-3)
    x, t = HEAT.model.domain.scatter(20).T
    drawn = overlay(readings_of({"x": x, "t": t, "u": t}, HEAT.model), solution, 0)
    assert drawn.axis == "u of the solution" and drawn.dots[0].x == pytest.approx(solution(x=x, t=t))
    with pytest.raises(lse.ProblemError, match="lse.fit"):
        plot_fit(solution)


@pytest.mark.slow
def test_uploading_and_fitting_in_the_browser(lab, tmp_path):  # noqa: F811
    with lab.open(f"lse.explore(lse.{DECAY!r}, lse.Settings(N=60))") as notebook:
        notebook.click("Fit")
        for text, says in (("t,u\n5,1\n", "outside the domain"), (CSV, "not fitted yet")):
            (path := tmp_path / "decay.csv").write_text(text, encoding="utf-8-sig")
            notebook.page.locator(".lse-page-fit input[type=file]").first.set_input_files(path)
            notebook.find(f".lse-status:has-text({says!r})").wait_for()
        path.write_text(CSV.replace("t;u", "Time (min);Temperature (°C)"), encoding="utf-8")
        notebook.page.locator(".lse-page-fit input[type=file]").first.set_input_files(path)
        notebook.page.get_by_text("Which column is which?").wait_for()
        for name, heading in (("t", "Time (min)"), ("u", "Temperature (°C)")):
            notebook.find(f".lse-column-{name} select").select_option(label=heading)
            notebook.settle()
        notebook.click("Run")
        assert "verdict converged" in notebook.status() and "k = 2.000" in notebook.status()
        assert abs(np.array(notebook.data("fit readings 0")["residual"])).max() < 1e-4
        assert notebook.find(".lse-main").evaluate("(el) => el.scrollWidth <= el.clientWidth")
