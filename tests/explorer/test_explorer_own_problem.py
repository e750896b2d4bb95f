"""The Your problem tab, and Auto."""

from xml.etree import ElementTree

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.explorer.tabs import problem as problem_view
from lseelm_explore.plots.parts.conditions import COLOURS
from lseelm_explore.problem.problem import loads
from lseelm_explore.search.switches import REMEDIES
from tests.explorer.helpers import picture, rmse, run_copied_code, status, words

SMALL = lse.Settings(N=100)
PLATE = lse.Problem(
    "laplace(T) = -q",
    "box(x=(0, 2), y=(0, 1))",
    ["T = 0 on x = 0", "T_n = 0 elsewhere"],
    unknown="T",
    parameters={"q": 3},
)


def tab(problem, settings=SMALL):
    panel = lse.explore(problem, settings, views=["problem", "solve"])
    return panel, panel.view.boxes


def texts(boxes):
    return {name: box.value for name, box in boxes.items()}


def test_typing_solves_and_each_number_gets_a_slider():
    panel, boxes = tab(PLATE, SMALL.replace(M=1))
    boxes["parameters"].value = "N = 4, q = max(N, 1); z = -2"
    assert panel.state.solution()(x=2, y=0.5) == pytest.approx(8, abs=1e-2)
    assert status(panel).startswith("Estimated error")
    assert [slider.axis.label for slider in panel.controls["parameters"].children] == ["N", "z"]
    panel.controls["parameters"].children[0].slider.value = 2
    assert panel.state.solution()(x=2, y=0.5) == pytest.approx(4, abs=1e-2)
    assert boxes["parameters"].value == "N = 2; q = max(N, 1); z = -2" and panel.state.settings.N == 100


def test_the_boundary_is_coloured_by_condition():
    lines = tab(PLATE)[0].view.marks.lines.data
    assert len(lines["xs"]) == 4
    for xs, colour in zip(lines["xs"], lines["colour"], strict=True):
        assert colour == COLOURS[int(xs.any())]


def test_the_walls_of_a_slice_are_coloured_but_not_its_cap():
    lines = tab("nonlinear-diffusion")[0].view.marks.lines.data
    lengths = [np.ptp(xs) + np.ptp(ys) for xs, ys in zip(lines["xs"], lines["ys"], strict=True)]
    assert lengths == pytest.approx([1] * 4)


def test_what_was_typed_is_never_lost():
    panel, boxes = tab(PLATE)
    before, boxes["equation"].value = picture(panel), "laplace(T) = sni(x)"
    draft = texts(boxes)
    assert "Did you mean 'sin'" in words(panel.view.complaint)
    np.testing.assert_array_equal(picture(panel), before)
    panel.controls["M"].value, panel.controls.sliders["parameter q"].value = 2, 5
    assert boxes["equation"].value == draft["equation"] and panel.view.complaint.value
    panel.controls.menu.value = "square"
    boxes["exact"].value = "x*y"
    assert panel.controls.menu.value == "your problem" and not panel.view.complaint.value
    panel.view.undo.click()
    panel.view.undo.click()
    assert texts(boxes) == draft | {"parameters": "q = 5"}


def test_a_crossed_polygon_is_refused_and_can_be_dragged_back():
    panel, boxes = tab("l-shape-1")
    handles = panel.view.handles.source

    def drag(vertex, x, y):
        data = {key: list(column) for key, column in handles.data.items()}
        data["x"][vertex], data["y"][vertex] = x, y
        handles.data = data

    drag(3, 0.5, -1)
    assert "cross" in words(panel.view.complaint) and panel.state.problem == lse.case("l-shape-1")
    drag(3, 0.7500123, 0.75)
    assert "(0.75, 0.75)" in boxes["domain"].value and not panel.view.complaint.value
    assert panel.state.problem.model.domain.measure == pytest.approx(0.875)


def test_a_condition_moves_with_the_spline_that_it_names():
    hole = "spline((0, 0), (0.5, 0), (0, 0.5))"
    conditions = [f"u = 1 on {hole}", "u = 0 elsewhere"]
    panel, boxes = tab(lse.Problem("laplace(u) = 0", f"disk((0, 0), 1) - {hole}", conditions))
    handles = panel.view.handles.source
    handles.data = {**handles.data, "x": [0, 0.6, 0]}
    assert not panel.view.complaint.value
    assert panel.state.problem.conditions[0] == "u = 1 on spline((0, 0), (0.6, 0), (0, 0.5))"


COLUMN = lse.Problem("laplace(u) = f", "disk((0, 0), 2) * box(z=(0, 2))", ["u = g on boundary"], exact="z")
WEDGE = b"x;y\r\n0,25;0,25\r\n0,75;0,25\r\n0,25;0,75\r\n"


@pytest.mark.parametrize(
    ("case", "choice", "measure"),
    [
        ("square", "as_shape", 0.125),
        ("square", "as_hole", 0.875),
        (COLUMN, "as_hole", 2 * (4 * np.pi - 0.125)),
        ("nonlinear-diffusion", "as_shape", 0.125 * 0.25),
        ("nonlinear-diffusion", "as_hole", 0.875 * 0.25),
    ],
)
def test_an_uploaded_outline_is_offered_as_the_shape_or_as_a_hole(case, choice, measure):
    panel, _ = tab(case)
    before = panel.state.problem
    panel.view.take_outline("a b.csv", WEDGE)
    assert panel.state.problem == before and panel.view.offer.layout.display is None
    getattr(panel.view, choice).click()
    assert panel.state.problem.model.domain.measure == pytest.approx(measure)


@pytest.mark.parametrize("typed_first", [True, False])
def test_the_domain_and_a_condition_find_an_uploaded_file(typed_first):
    panel, boxes = tab(PLATE)
    if not typed_first:
        panel.view.take_outline("a b.csv", WEDGE)
    boxes["domain"].value += " - outline('a b.csv')"
    boxes["conditions"].value = 'T = 1 on outline("a b.csv")\nT = 0 elsewhere'
    if typed_first:
        panel.view.take_outline("a b.csv", WEDGE)
        assert panel.view.offer.layout.display == "none"
    model = loads(panel.view.file())[0].model
    hole = [p.measure for p in model.patches if p.conditions[0].text.startswith("T = 1")]
    assert (model.domain.measure, sum(hole)) == pytest.approx((1.875, 1 + 0.5**0.5))


def test_an_uploaded_outline_takes_the_place_of_a_hole_and_of_its_condition():
    hole = "disk((0.4, 0.4), 0.1)"
    panel, boxes = tab(
        PLATE.replace(domain=f"{PLATE.domain} - {hole}", conditions=[f"T = 1 on {hole}", "T = 0 elsewhere"])
    )
    panel.view.take_outline("wedge.csv", WEDGE)
    assert [shape for _, shape in panel.view.replaced.options] == [hole, PLATE.domain]
    panel.view.instead.click()
    assert panel.state.problem.model.domain.measure == pytest.approx(1.875)
    assert boxes["conditions"].value.startswith("T = 1 on polygon(")


def test_crowded_vertices_get_small_dots():
    panel, _ = tab("l-shape-1")
    turn = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    wing = "\n".join(f"{0.4 + 0.2 * np.cos(a):.4f} {0.2 + 0.03 * np.sin(a):.4f}" for a in turn)
    panel.view.take_outline("wing.dat", wing.encode())
    panel.view.as_hole.click()
    sizes = panel.view.handles.source.data["size"]
    assert sizes[:6] == [10] * 6 and len(sizes) == 46 and max(sizes[6:]) < 3


def test_new_empties_the_boxes_and_messages_say_what_to_change():
    panel, boxes = tab("square")
    boxes["domain"].value = "0 < x < 1"
    assert words(panel.view.complaint).startswith("In the exact solution: 'y'")
    before = texts(boxes)
    panel.view.start_afresh()
    assert not any(texts(boxes).values()) and words(panel.view.complaint).startswith("Fill in")
    panel.view.undo.click()
    assert texts(boxes) == before
    panel.view.start_afresh()
    boxes["domain"].value, boxes["conditions"].value = "0 < r < 1", "T = 1 on boundary"
    for name, typed, said in [
        ("equation", "T_rr = f", 'unknown="T"'),
        ("unknown", "T", "Give it as a parameter"),
        ("geometry", "round", "geometry must be"),
        ("parameters", "f", "In Parameters: write 'f' as"),
        ("parameters", "f = 1; k = 0,5", "'0,5' has a decimal comma. Write 0.5."),
    ]:
        boxes[name].value = typed
        assert said in words(panel.view.complaint)
    boxes["geometry"].value, boxes["parameters"].value, boxes["equation"].value = "", "", "laplace(T) = 0"
    assert 'geometry = "polar" or "spherical"' in status(panel)
    boxes["geometry"].value = '"polar"'
    assert panel.state.problem.geometry == "polar"


def test_a_saved_file_opens_to_the_same_answer():
    panel, _ = tab(PLATE, lse.Settings(N=90, L=77, M=1.5, activation="sin(z)", recipe={"rows": True}))
    other, _ = tab("square")
    other.view.take_file("problem.toml", panel.view.file().encode())
    np.testing.assert_array_equal(other.state.solution().beta, panel.state.solution().beta)
    assert other.controls.remedies["rows"].value


def test_a_strangers_text_stays_text(monkeypatch):
    title = '</script><img src=x>"""\n{{ 7*7 }}'
    panel, boxes = tab(PLATE.replace(title=title), SMALL.replace(M=1))
    assert run_copied_code(panel, monkeypatch)[0]["problem"] == panel.state.problem
    assert "<img" not in panel.controls["case"].hint.value
    boxes["equation"].value = "laplace(T) = where(x<y, 0, 0)"
    assert "x&lt;y" in panel.view.page()
    boxes["equation"].value = "<img src=x>"
    assert "<img src=x>" in words(panel.view.complaint) and "<img" not in panel.view.complaint.value


def test_a_python_function_survives_editing_and_is_refused_by_name_when_saved():
    panel, boxes = tab(PLATE.replace(parameters={"q": lambda x, y: 3 + 0 * x}), SMALL.replace(M=1))
    boxes["equation"].value = "laplace(T) = q"
    assert panel.state.solution()(x=2, y=0.5) == pytest.approx(-6, abs=1e-2)
    with pytest.raises(lse.ProblemError, match="'q'"):
        panel.view.file()


def test_auto_moves_the_controls_and_says_why():
    panel = lse.explore("corner-included", SMALL)
    assert rmse(panel) > 1e-3
    panel.auto.button.click()
    found = panel.state.solution()
    assert rmse(panel) < 1e-6 and found.settings == panel.state.settings
    assert "met the tolerance" in words(panel.auto.verdict) and found.reasons[0] in words(panel.auto.verdict)
    assert {name for name, box in panel.controls.remedies.items() if box.value} == set(
        found.settings.recipe
    ) & set(REMEDIES)
    panel.controls.remedies["corners"].value = False
    assert rmse(panel) > 1e-4 and not panel.auto.verdict.value
    panel.controls.menu.value = "square"
    assert panel.state.settings == SMALL


def test_without_mathjax_the_problem_is_mathml(monkeypatch):
    monkeypatch.setattr(problem_view, "MATHJAX", False)
    rod = lse.Problem(
        "u'' = where(x < 1/2, alpha, 0)", "0 < x < 1", ["u = 0 on boundary"], parameters={"alpha": 2}
    )
    html = lse.explore(rod, SMALL, views="problem").view._typeset.value
    formulas = ElementTree.fromstring(f"<div>{html}</div>").findall(".//{*}math")
    equation, condition = ("".join(formula.itertext()).replace("\xa0", "") for formula in formulas)
    assert (equation, condition) == ("uxx={αifx<120otherwise", "u=0ontheboundary")


def test_auto_refuses_a_bad_tolerance_and_a_problem_that_is_not_well_posed():
    panel = lse.explore(PLATE, SMALL)
    panel.auto.tol.value = "0"
    panel.auto.button.click()
    assert status(panel).startswith("tol must")
    panel = lse.explore(PLATE.replace(conditions=["T_n = 0 on boundary"], parameters={"q": 0}), SMALL)
    panel.auto.button.click()
    assert status(panel).startswith(panel.state.problem.doubts[0]) and panel.state.settings == SMALL


@pytest.mark.parametrize("name", REMEDIES)
def test_each_remedy_can_be_switched_on_alone(name):
    case = {"continuation": "burgers-fisher", "layers": "boundary-layer"}.get(name, "corner-included")
    panel = lse.explore(case, SMALL)
    panel.controls.remedies[name].value = True
    assert set(panel.state.solution().settings.recipe) & set(REMEDIES) == {name}
    panel.controls.remedies[name].value = False
    assert panel.state.settings == SMALL


def test_a_remedy_that_does_not_apply_says_why():
    panel = lse.explore("square", SMALL)
    panel.controls.remedies["continuation"].value = True
    assert "linear" in status(panel) and not panel.controls.remedies["continuation"].value


def test_a_missed_tolerance_is_not_called_met():
    panel = lse.explore("peak", SMALL)
    panel.auto.tol.value, panel.auto.budget.value = "1e-14", "0.2"
    panel.auto.button.click()
    assert words(panel.auto.verdict).startswith("The tolerance was missed")
    assert "lse-note" in panel.auto.verdict.value and panel.auto.button.description == "Auto"
