"""The Compare, Inside, Nonlinear and Study tabs and their plotting functions, without a browser."""

import csv
import io
import re
from pathlib import Path

import bokeh.io
import numpy as np
import pytest
from bokeh.embed import json_item
from bokeh.models import ColorBar, Column, ColumnDataSource, Div

import lseelm_explore as lse
from lseelm_explore import plots
from lseelm_explore.analyses.study import Experiment
from lseelm_explore.api.solve import solve_with
from lseelm_explore.cases import CASES
from lseelm_explore.explorer.tabs import compare as compare_view
from tests.explorer.helpers import take_up

VIEWS = ["compare", "inside", "nonlinear", "study"]
SMALL = lse.Settings(N=60, M=1)
OWN = {
    "ode": lse.Problem("u_xx = u^2 + f", "box(x=(0, 1))", ["u = g on boundary"], exact="sin(x)"),
    "decay": lse.Problem("u_t = -u", "box(t=(0, 1))", ["u(0) = 1"]),
    "no exact, hole, Neumann": lse.Problem(
        "laplace(u) = 1",
        "box(x=(-1, 1), y=(-1, 1)) - disk((0, 0), 0.4)",
        ["u = 0 on disk((0, 0), 0.4)", "u_n = 0 elsewhere"],
    ),
    "periodic": lse.Problem(
        "u_t = u_xx", "box(x=(0, 6), t=(0, 1))", ["periodic in x", "u(x, 0) = sin(pi*x/3)"]
    ),
    "cube": lse.Problem(
        "laplace(u) = f", "box(x=(0, 1), y=(0, 1), z=(0, 1))", ["u = g on boundary"], exact="x*y*z"
    ),
    "no solution": lse.Problem("u_xx = log(u)", "box(x=(0, 1))", ["u = 0 on boundary"]),
    "zero": lse.Problem("laplace(u) = 0", "disk((0, 0), 1)", ["u = 0 on boundary"], exact="0"),
}


def data(layout, name):
    return {key: np.asarray(column, float) for key, column in layout.select_one({"name": name}).data.items()}


def image(layout, name):
    return data(layout, name)["image"][0]


def words(layout):
    return " ".join(div.text for div in layout.select({"type": Div}))


def opened(view, problem="square", settings=SMALL, **options):
    panel = lse.explore(problem, settings, views=[view], **options)
    if view == "study":
        panel.view.seeds.value = 1
    return panel, panel.view


def pictures(layout):
    """The numbers in every named source, whatever it is called."""
    sources = [s.data for s in layout.select({"type": ColumnDataSource}) if s.name and "trail" not in s.name]
    columns = [np.ravel(d.get("image", d.get("y", d.get("value")))) for d in sources]
    return sorted(np.asarray(column, float).tobytes() for column in columns if len(column))


@pytest.fixture(scope="module")
def explorer():
    """One panel for many problems: making figures takes longer than these solves."""
    return lse.explore("square", lse.Settings(N=40, M=1), views=VIEWS)


@pytest.mark.parametrize("name", [*CASES, *OWN])
def test_every_view_draws_every_kind_of_problem(explorer, name):
    take_up(explorer, OWN.get(name, name), lse.Settings(N=40, M=1))
    for key in VIEWS[: 4 if name in OWN else 3]:
        explorer.tabs.value = key
        view = explorer.view
        if key == "inside":
            assert "lse-error" not in view.status.value
            view.subject.index = 1 - view.subject.index
        if key == "study":
            view.seeds.value, view.methods["pielm"].value, view.methods["xtfc"].value = 1, False, False
            view.start.click()
            assert "failed" not in view.status.value and view.progress.value == 6
        assert "lse-error" not in view.status.value, key


@pytest.mark.parametrize(
    ("view", "problem", "choices"),
    [
        ("compare", "square", {}),
        ("compare", "nonlinear-diffusion", {"solutions": True}),
        ("inside", "star-1", {}),
        ("inside", "nonlinear-diffusion", {"subject": "One neuron", "neuron": 7}),
        ("nonlinear", "burgers-fisher", {"step": 1}),
        ("nonlinear", OWN["ode"], {}),
        ("study", "square", {"sweep": "Grow L alone", "measure": "rank"}),
    ],
)
@pytest.mark.filterwarnings("ignore::lseelm_explore.AccuracyWarning")
def test_the_copied_code_draws_the_same_numbers(view, problem, choices, monkeypatch):
    panel, view = opened(view, problem)
    for name, value in choices.items():
        getattr(view, name).value = value
    for player in view.slicer.players.values():
        player.slider.value = 32
    if hasattr(view, "start"):
        view.start.click()
    shown = []
    monkeypatch.setattr(bokeh.io, "show", shown.append)
    monkeypatch.setattr(bokeh.io, "output_notebook", lambda: None)
    exec(panel.code(), {})
    markers = ("newton shown", "time step shown")  # these only point at the slider's position
    for name in markers:
        for source in view.plots.select({"name": name}):
            source.name = None
    page = Column(children=shown)
    assert pictures(page) == pictures(view.plots) != []
    assert json_item(page)["doc"]["roots"]


def test_only_the_visible_view_computes(monkeypatch):
    solved = []
    monkeypatch.setattr(compare_view, "solve_with", lambda p, s: solved.append(s.method) or solve_with(p, s))
    monkeypatch.setattr(Experiment, "run", lambda _: solved.append("study"))
    panel = lse.explore("square", SMALL, views=["compare", "study"])
    assert solved == ["lse-elm", "pielm", "xtfc"]
    panel.controls["penalty"].value = 100
    assert solved[3:] == ["pielm"]
    panel.tabs.value = "study"
    panel.controls["N"].value = 70
    assert solved[4:] == []


def test_the_methods_share_one_scale_and_have_four_spectra():
    _, view = opened("compare")
    scales = [(bar.color_mapper.low, bar.color_mapper.high) for bar in view.plots.select({"type": ColorBar})]
    assert len(scales) == 3 and len(set(scales)) == 1
    for name, method in [("LSE-ELM", "lse-elm"), ("PIELM", "pielm"), ("XTFC", "xtfc")]:
        wanted = solve_with(lse.case("square"), SMALL.replace(method=method)).singular_values
        np.testing.assert_allclose(data(view.plots, f"spectrum {name}")["y"], wanted)
    wanted = np.linalg.svd(lse.assemble(lse.case("square"), SMALL).A, compute_uv=False)
    np.testing.assert_allclose(data(view.plots, "spectrum A")["y"][:20], wanted[:20])


def test_a_nonlinear_A_is_linearised_about_the_answer():
    problem = lse.case("burgers-fisher")
    A = lse.assemble(problem, SMALL).linearise(solve_with(problem, SMALL).beta)[0]
    drawn = data(plots.plot_spectra(problem, SMALL), "spectrum A")["y"]
    np.testing.assert_allclose(drawn[:20], np.linalg.svd(A, compute_uv=False)[:20])


def test_a_heavy_penalty_becomes_the_constraint():
    panel, view = opened("compare", settings=lse.Settings(N=100, L=60))
    for penalty in (1e18, 1e20):
        panel.controls["penalty"].value = penalty
    light, heavy, heaviest = view.gap.sources[""].data["y"]
    assert heaviest < 1e-6 * light and heavy == pytest.approx(100 * heaviest, rel=0.1)  # it falls as 1/λ


def test_a_view_says_why_it_has_nothing_to_show():
    panel, view = opened("compare", "star-1")
    assert "XTFC does not apply" in words(view.plots)
    panel.controls.menu.value = "square"
    assert words(view.plots) == "" and image(view.plots, "xtfc error").size
    assert "is linear" in words(opened("nonlinear")[1].plots)
    assert "no coordinate t" in words(opened("nonlinear", OWN["ode"])[1].plots)
    assert "this is LSE-ELM" in opened("inside", settings=SMALL.replace(method="xtfc"))[1].status.value
    assert "press Run" in words(opened("study")[1].plots)


@pytest.mark.parametrize(("view", "control"), [("compare", "penalty"), ("inside", "noise")])
def test_a_control_that_the_teacher_hid_stays_hidden(view, control):
    for shown in (["N"], ["N", control]):
        panel, tab = opened(view, controls=shown)
        widgets = [part for widget in tab.toolbar for part in (widget, *getattr(widget, "children", ()))]
        assert (panel.controls[control] in widgets) == (control in shown)


def test_the_parts_add_up():
    layout = plots.plot_parts(lse.solve(lse.case("star-1"), lse.Settings(N=150)))
    np.testing.assert_allclose(
        image(layout, "fit") + image(layout, "correction"), image(layout, "sum"), atol=1e-6
    )
    assert np.nanmax(abs(image(layout, "correction"))) > 1e-4


def test_a_projected_neuron_vanishes_on_the_boundary_only():
    layout = plots.plot_neuron(lse.solve(lse.case("l-shape-1"), lse.Settings(N=300, sampling=0.5)), 3)
    inside = np.nanmax(abs(image(layout, "projected neuron")))
    assert data(layout, "boundary projected")["y"].max() < 1e-4 * inside
    assert data(layout, "boundary projected, at the points")["y"].max() < 1e-12
    assert data(layout, "boundary raw")["y"].max() > 0.1


def test_the_walk_measures_the_true_error_at_the_true_places():
    problem = lse.Problem("laplace(u) = f", "disk((0, 0), 2)", ["u = g on boundary"], exact="sin(x)*y")
    solution = solve_with(problem, SMALL)
    layout = plots.plot_boundary_error(solution)
    between, at = (data(layout, f"boundary {where} the collocation points") for where in ("between", "at"))
    assert np.ptp(between["x"]) == pytest.approx(4 * np.pi)
    angles = np.linspace(0, 2 * np.pi, 5000)
    x, y = 2 * np.cos(angles), 2 * np.sin(angles)
    assert between["y"].max() == pytest.approx(abs(solution(x, y) - np.sin(x) * y).max(), rel=0.01)
    assert len(at["y"]) == len(solution.boundary) and at["y"].max() < 1e-6 * between["y"].max()
    assert np.interp(at["x"], between["x"], between["y"]).max() < 0.2 * between["y"].max()


def test_noise_ruins_exact_constraints_and_the_cutoff_rescues_them():
    panel, view = opened("inside", "star-1", lse.Settings(N=400, noise=1e-3))
    assert data(view.plots, "boundary between the collocation points")["y"].max() > 0.1
    assert "Raise the cut-off" in view.status.value
    panel.controls["cutoff"].value = 1e-3
    assert data(view.plots, "boundary between the collocation points")["y"].max() < 1e-2


def test_the_neuron_slider_follows_L():
    panel, view = opened("inside")
    view.subject.value, view.neuron.value = "One neuron", 119
    panel.controls["L"].value = 50
    assert view.neuron.value == view.neuron.max == 49 and "lse-error" not in view.status.value


def test_newton_and_time_plots_show_the_solve():
    panel, view = opened("nonlinear", settings=lse.Settings(N=150, M=1))
    view.example.click()
    solution = panel.state.solution()
    np.testing.assert_allclose(data(view.plots, "newton update ÷ solution")["y"], solution.report.updates)
    errors, in_time = data(view.plots, "newton RMS error")["y"], data(view.plots, "time answer")
    assert errors[-1] < 1e-2 * errors[0] and view.step.value == solution.report.newton_steps
    points = np.column_stack([np.linspace(0, 5, 2000), np.full(2000, 5.0)])
    last = np.sqrt(np.mean((solution.at(points) - solution.problem.model.exact(points)) ** 2))
    assert (in_time["x"][-1], in_time["y"][-1]) == (5, pytest.approx(last, rel=0.05))
    final = image(view.plots, "iterate error")
    view.step.value = 0
    assert np.nanmean(image(view.plots, "iterate error")) > 100 * np.nanmean(final)


def test_a_study_is_drawn_as_median_and_range():
    rows = lse.study(lse.case("star-1"), N=[30, 60], L=["N", "2N"], method=["lse-elm", "xtfc"], seed=range(3))
    layout = plots.plot_study(rows)
    assert len(pictures(layout)) == 2  # XTFC failed
    curve = data(layout, "study LSE-ELM, L = N")
    errors = sorted(row["rmse"] for row in rows if row["N"] == row["L"] == 60 and row["rmse"])
    assert curve["x"].tolist() == [30, 60] and [curve[key][1] for key in ("low", "y", "high")] == errors
    assert "does not apply" in words(plots.plot_study([row for row in rows if row["method"] == "xtfc"]))


def test_a_stopped_study_keeps_its_rows_and_goes_on(monkeypatch):
    _, view = opened("study", "star-1")
    calls, run = [], Experiment.run

    def stop_at_the_third(trial):
        calls.append(trial)
        if len(calls) == 3:
            view.stop.click()
        return run(trial)

    monkeypatch.setattr(Experiment, "run", stop_at_the_third)
    view.start.click()
    assert view.progress.value == 3 and "Stopped" in view.status.value and pictures(view.plots)
    view.start.click()
    assert len(calls) == len(set(calls)) == view.progress.max == 12
    assert len(list(csv.DictReader(io.StringIO(view.csv())))) == 12
    view.sweep.value = "Sweep M"
    assert "have changed" in view.status.value


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda s: plots.plot_neuron(s, 120), "neuron must"),
        (lambda s: plots.plot_neuron(s, 0.5), "neuron must"),
        (lambda s: plots.plot_iterate(s, 1), "step must"),
        (lambda s: plots.plot_comparison(s), "problem must"),
        (lambda s: plots.plot_spectra(s.problem, 100), "settings must"),
        (lambda s: plots.plot_study([]), "rows must"),
        (lambda s: plots.plot_study(lse.study(s.problem, SMALL), x="method"), "x must"),
        (lambda s: plots.plot_study(lse.study(s.problem, SMALL), y="error"), "y must"),
    ],
)
def test_bad_arguments_are_named(call, named):
    with pytest.raises(lse.ProblemError, match=named):
        call(solve_with(lse.case("square"), SMALL))


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "book/reference/views.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert len(pictures(names["layout"])) == 4
    row, table = names["rows"][0], " ".join(re.findall(r"^\| (`.*?) \|", page, re.MULTILINE))
    assert all(f"`{column}`" in table for column in row.keys() - SMALL.to_dict().keys() - {"alpha"})
