"""The Modes tab and `plot_modes`: the right values, the right nodes, and an honest verdict."""

from functools import cache

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.display.section import centres
from lseelm_explore.explorer.tabs import modes as modes_view
from lseelm_explore.explorer.tabs.drum import drum_of
from lseelm_explore.explorer.widgets.inputs import quietly
from lseelm_explore.plots.modes import nodal_lines, plot_modes, rounded
from tests.explorer.helpers import faded, run_copied_code, status, take_up, words

FIXED = ["u = 0 on boundary"]
STRING = lse.Problem("-u'' = k*u", "0 < x < pi", FIXED, parameters={"k": 0})
RECTANGLE = "polygon((0, 0), (2, 0), (2, 1), (0, 1))"


def drum(domain, **fields):
    return lse.Problem("-laplace(u) = lambda*u", domain, FIXED, parameters={"lambda": 0}, **fields)


@cache
def explorer():
    """It is slow to make, so the tests share one."""
    return lse.explore(STRING, views=["modes"])


def tab(problem, count=2, tol=1e-2):
    panel = explorer()
    view = panel.view
    with quietly():
        view.count.value, view.tol.value, view.slider.value = str(count), str(tol), 1
    take_up(panel, problem)
    return panel, view


def values(view):
    return np.array(view.values.source.data["y"])


def drag(view, vertex, x, y):
    data = {key: list(column) for key, column in view.handles.source.data.items()}
    data["x"][vertex], data["y"][vertex] = x, y
    view.handles.source.data = data


def test_the_slider_shows_each_mode_with_its_nodes_and_repeats_no_search(monkeypatch):
    panel, view = tab(STRING, 4, 1e-8)
    assert values(view) == pytest.approx([1, 4, 9, 16], rel=1e-7) and "converged: each" in status(panel)
    assert "N, L, M and Method have no effect" in words(view.caption)
    monkeypatch.setattr(modes_view, "attempts", None)
    for n in range(1, 5):
        view.slider.value, panel.controls["N"].value = n, 100 + n
        assert view.mode.nodes.data["x"] == pytest.approx(np.pi * np.arange(1, n) / n, abs=1e-5)
        assert view.values.mark.data["y"] == pytest.approx([n**2]) and "Unexpected" not in status(panel)


@pytest.mark.parametrize(
    ("equation", "domain", "listed"),
    [
        ("u'' = k*u", "0 < x < pi", [-1, -4, -9]),
        ("laplace(u) = k*u", "box(x=(0, pi), y=(0, pi/2))", [-5, -8, -13]),
        ("-u'' - 10*u = k*u", "0 < x < pi", [-9, -6, -1]),  # as bound states are: negative, and rising
    ],
)
def test_the_list_starts_at_the_fundamental_whatever_the_sign(equation, domain, listed, monkeypatch):
    panel, view = tab(lse.Problem(equation, domain, FIXED, parameters={"k": listed[0] + 0.1}), 3, 1e-3)
    assert values(view) == pytest.approx(listed, rel=1e-2) and list(view.values.mark.data["x"]) == [1]
    (title,) = (plot.title.text for plot in view.mode.layout.children)
    assert title.startswith("Mode 1: ") and float(title.split("=")[1]) == pytest.approx(listed[0], rel=1e-2)
    assert f"plot_modes(modes, {2 * (listed[0] > listed[1])})" in panel.code()


def test_the_parameters_slider_moves_along_the_spectrum():
    panel, view = tab(STRING, 3, 1e-6)
    panel.controls.sliders["parameter k"].value = 101
    assert values(view) == pytest.approx([81, 100, 121], rel=1e-5)


def test_either_parameter_can_be_the_eigenvalue():
    _, view = tab(
        lse.Problem("-u'' = (a + 2*b)*u", "0 < x < pi", FIXED, parameters={"a": 0, "b": 0}), 2, 1e-6
    )
    view.parameter.value = "b"
    assert values(view) == pytest.approx([0.5, 2], rel=1e-5)


def test_round_off_in_a_tail_makes_no_node():
    _, view = tab(lse.Problem("-u'' + x^2*u = E*u", "-12 < x < 12", FIXED, parameters={"E": 0}), 3, 1e-6)
    view.slider.value = 3
    assert view.mode.nodes.data["x"] == pytest.approx([-(0.5**0.5), 0.5**0.5], abs=1e-3)
    x, y = np.meshgrid(centres(-8, 8, 128), centres(-6, 6, 128))
    noisy = (x - 0.3) * np.exp(-(x**2) - y**2) + 1e-9 * np.sin(5 * x * y)
    line = nodal_lines(np.array([[-8, 8], [-6, 6]]), noisy, 1e-3)
    assert abs(line[:, 0] - 0.3).max() < 0.01 and np.ptp(line[:, 1]) > 4


def test_a_last_digit_is_off_by_one_at_most(rng):
    for _ in range(300):
        true = rng.normal() * 10.0 ** rng.integers(-9, 9)
        error = abs(true) * 10 ** rng.uniform(-11, -2)
        text = rounded(true + error * rng.uniform(-1, 1), error)
        mantissa, _, exponent = text.partition("e")
        unit = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
        assert abs(float(text) - true) <= unit < 21 * error


def test_a_case_gets_the_drum_of_its_shape_and_is_left_alone():
    panel, view = tab("square", 1)
    assert "no eigenproblem, since it has a source" in words(view.offer.children[0])
    assert values(view) == pytest.approx([2 * np.pi**2], rel=1e-2) and not len(view.mode.lines.data["x"])
    drag(view, 2, 0.5, 0.5)  # half of the square
    assert values(view) == pytest.approx([5 * np.pi**2], rel=1e-2) and panel.state.case == "square"
    view.keep.click()
    assert panel.state.problem.model.domain.measure == pytest.approx(0.5)
    assert view.offer.layout.display == "none"


def test_a_crossed_drum_is_refused_and_can_be_dragged_back():
    panel, view = tab(drum(RECTANGLE))
    view.slider.value = 2
    assert view.mode.lines.data["x"] == pytest.approx(1, abs=0.01)
    drag(view, 2, 1, -1)
    assert "cross" in status(panel) and faded(panel) and panel.state.problem.domain == RECTANGLE
    drag(view, 2, 2, 1.5)
    assert not faded(panel) and panel.state.problem.model.domain.measure == pytest.approx(2.5)
    assert np.pi**2 * (1 / 4 + 1 / 1.5**2) < values(view)[0] < 0.95 * np.pi**2 * (1 / 4 + 1)


def test_a_picture_comes_before_the_check_and_is_not_called_converged():
    panel, view = tab(STRING)
    seen = []
    view.status.observe(note := lambda _: seen.append(status(panel)), "value")
    view.tol.value = "1e-10"
    view.status.unobserve(note, "value")
    assert any("not checked yet" in each for each in seen)
    assert ["converged" in each for each in seen] == [False] * (len(seen) - 1) + [True]


@pytest.mark.parametrize(
    ("domain", "measure"),
    [
        ("box(x=(0, 3), t=(0, 1))", 3),
        ("box(x=(0, 3), y=(0, 2), t=(0, 5))", 6),
        ("disk((0, 0), R) * box(t=(0, 5))", 4 * np.pi),
        ("disk((0, 0), R), 0 < t < 5", 4 * np.pi),
    ],
)
def test_the_drum_leaves_time_out_and_keeps_the_parameters_of_its_shape(domain, measure):
    parameters = {"lambda": 1, "R": "2*lambda", "D": 3}
    heat = lse.Problem("u_t = D*laplace(u)", domain, [*FIXED, "u = 1 on t = 0"], parameters=parameters)
    found = drum_of(heat)
    assert found.model.domain.measure == pytest.approx(measure) and "D" not in found.parameters


def test_where_there_is_no_drum_the_tab_says_what_to_type():
    panel, view = tab(lse.Problem("laplace(u) = 1", "0 < r < 1", ["u(1) = 0"], geometry="spherical"))
    assert "no eigenproblem" in status(panel) and "lambda*u" in status(panel) and faded(panel)


def test_no_spectrum_and_too_few_values_are_said():
    panel, view = tab(STRING.replace(conditions=["u(0) = 0", "u'(0) = 0"]))
    assert "no spectrum" in status(panel) and faded(panel)
    panel, view = tab(STRING.replace(equation="-u'' = k^2*u"))
    assert "enters it linearly" in status(panel) and faded(panel)
    panel, view = tab(STRING.replace(equation="u'' = 0", conditions=["u(0) = 0", "u'(pi) = k*u(pi)"]))
    assert "1 of 2" in status(panel) and "not converged" in status(panel)
    assert values(view) == pytest.approx([1 / np.pi], rel=1e-2)
    assert "There may be no more" in status(panel)


@pytest.mark.parametrize(
    ("box", "typed"), [("count", "<b>"), ("count", "0"), ("count", "2.5"), ("tol", "nan"), ("tol", "-1")]
)
def test_bad_input_is_refused_by_name_each_time(box, typed):
    panel, view = tab(STRING)
    good, getattr(view, box).value = getattr(view, box).value, typed
    panel.refresh()
    assert status(panel).startswith(f"{box} must be") and faded(panel)
    getattr(view, box).value = good
    assert "converged: each" in status(panel) and not faded(panel)


def test_complex_values_are_drawn_in_their_plane_and_the_code_does_the_same(monkeypatch):
    panel, view = tab(
        lse.Problem("u' + u = s*u", "0 < x < 1", ["periodic in x"], parameters={"s": 0}), 3, 1e-6
    )
    assert view.values.source.data["x"] == [1, 1, 1]
    assert values(view) == pytest.approx([-2 * np.pi, 0, 2 * np.pi], abs=1e-5)
    view.slider.value, view.part.value = 3, "Im u"
    shown = view.mode.canvas(1).source.data["value"]
    assert np.hypot(shown, view.mode.others.data["y"][0]) == pytest.approx(1, abs=1e-4)
    assert not len(view.mode.nodes.data["x"])
    _, (layout,) = run_copied_code(panel, monkeypatch)
    assert layout.select_one({"name": "mode curve"}).data["value"] == pytest.approx(shown, abs=1e-6)


def test_a_system_shows_each_unknown():
    equations = ["-u'' + u - v = k*u", "-v'' + v - u = k*v"]
    strings = lse.Problem(equations, STRING.domain, ["u = 0 and v = 0 on boundary"], ["u", "v"], {"k": 0})
    _, view = tab(strings, 2, 1e-6)
    view.slider.value, curves = 2, []
    for view.part.value in "uv":
        curves.append(view.mode.canvas(1).source.data["value"])
    sine = np.sin(view.mode.canvas(1).source.data["x"])
    assert curves[0] == pytest.approx(sine, abs=1e-4) and curves[1] == pytest.approx(-sine, abs=1e-4)


def test_a_polar_drum_has_its_nodal_line_and_no_line_where_its_angle_closes():
    ring = drum("0.5 < r < 1, 0 < theta < 2*pi", geometry="polar")
    _, view = tab(ring.replace(conditions=["u = 0 on r = 0.5", "u = 0 on r = 1", "periodic in theta"]))
    view.slider.value = 2
    line = np.column_stack([view.mode.lines.data["x"], view.mode.lines.data["y"]])
    along, across = np.linalg.svd(line[np.isfinite(line[:, 0])])[1]
    assert across < 0.01 * along  # a diameter
    outline = view.mode.canvas(2).outline.data
    assert all(np.ptp(np.hypot(x, y)) < 1e-9 for x, y in zip(outline["xs"], outline["ys"], strict=True))


def test_an_unknown_that_is_at_rest_has_no_nodes():
    equations = ["-u'' = k*u", "-v'' + 0.5*v = k*v"]
    strings = lse.Problem(equations, STRING.domain, ["u = 0 and v = 0 on boundary"], ["u", "v"], {"k": 0})
    layout = plot_modes(lse.eigen(strings, "k", count=2, tol=1e-2), 1, part="u")
    assert not len(layout.select_one({"name": "nodes"}).data["x"])
    other = layout.select_one({"name": "other parts"}).data
    assert other["y"][0] == pytest.approx(np.sin(other["x"][0]), abs=1e-3)


def test_plot_modes_draws_all_and_refuses_by_name():
    modes = lse.eigen(STRING, "k", count=3)
    assert sorted(len(each.data["x"]) for each in plot_modes(modes).select({"name": "nodes"})) == [0, 1, 2]
    for arguments, message in [({"index": 3}, "from 0 to 2"), ({"part": "v"}, "Choose from u")]:
        with pytest.raises(lse.ProblemError, match=message):
            plot_modes(modes, **arguments)
    with pytest.raises(lse.ProblemError, match="lse.eigen"):
        plot_modes(modes[0])
