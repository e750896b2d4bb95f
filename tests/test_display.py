"""How problems and solutions look in a notebook."""

import io
import re
from base64 import b64decode
from xml.etree import ElementTree

import numpy as np
import pytest
from bokeh.palettes import Viridis256
from PIL import Image, ImageColor

import lseelm_explore as lse
from lseelm_explore.display import solution as display
from tests.browser import chromium, lab  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::lseelm_explore.AccuracyWarning")

ROD = lse.Problem("u'' = k", "box(x=(0, 1))", ["u = 0 on boundary"], parameters={"k": 2}, exact="x^2 - x")
TITLE = r"<img src=x onerror=alert(1)> *a* $5 or $6 \(b\) [c](d) `e`"


def decoded(address):
    return b64decode(address.partition(",")[2])


def shown(solution):
    """The HTML, and its one picture with the texts in that."""
    ((kind, html),) = solution._repr_mimebundle_().items()
    (address,) = re.findall(r'src="([^"]*)"', html)
    svg = ElementTree.fromstring(decoded(address))
    assert kind == "text/html" and len(html) < 100_000 and b'nan"' not in decoded(address)
    return html, svg, [text.text for text in svg.findall(".//{*}text")]


def test_a_problem_is_typeset_with_its_domain_and_parameters():
    text = ROD._repr_mimebundle_()["text/markdown"]
    assert "u_{xx} = k$" in text and "$k = 2$" in text and "Domain: <code>box" in text
    assert (
        "Python function"
        in ROD.replace(parameters={"k": np.cos}, exact=None)._repr_mimebundle_()["text/markdown"]
    )


def test_a_curve_comes_with_its_verdict_and_errors():
    solution = lse.solve(ROD, tol=1e-8)
    html, _, texts = shown(solution)
    assert "<b>Converged" in html and "1e-08" in html
    assert f"{solution.error_estimate:.1e}" in html and f"{solution.rmse:.1e}" in html
    assert {"u", "x", "0", "1", "-0.2"} <= set(texts)


def test_a_field_is_drawn_the_right_way_up_and_only_on_its_domain():
    problem = lse.Problem("laplace(u) = 0", "disk((0, 0), 1)", ["u = y on boundary"])
    _, svg, _ = shown(lse.solve(problem, lse.Settings(N=100, M=1)))
    field = np.asarray(Image.open(io.BytesIO(decoded(svg.find(".//{*}image").get("href"))))).astype(int)
    middle = field[:, field.shape[1] // 2]
    assert field[0, 0, 3] == 0
    assert abs(middle[[2, -3], :3] - np.array([ImageColor.getrgb(Viridis256[i]) for i in (-1, 0)])).max() < 15


def test_three_coordinates_show_a_named_slice():
    _, _, texts = shown(lse.solve(lse.case("nonlinear-diffusion"), lse.Settings(N=100)))
    assert texts[0].startswith("u at t = ")


def test_a_solution_with_cells_is_drawn():
    problem = lse.Problem("(where(x < 0.5, 1, 9)*u')' = 0", "box(x=(0, 1))", ["u(0) = 0", "u(1) = 1"])
    solution = lse.solve(problem)
    html, svg, _ = shown(solution)
    heights = np.array(re.findall(r" ([\d.]+)", svg.findall(".//{*}path")[-1].get("d")), dtype=float)
    assert "cells" in solution.settings.recipe and "<b>Converged" in html
    assert (heights[512] - heights[0]) / (heights[-1] - heights[0]) == pytest.approx(0.9, abs=1e-3)


def test_complex_values_are_drawn_by_their_modulus():
    ring = lse.Problem("u_x - u_xx = a*u", "0 < x < 2*pi", ["periodic in x"], parameters={"a": 2})
    mode = lse.eigen(ring, "a", count=2, tol=1e-4)[0]
    assert np.iscomplexobj(mode(x=1)) and "Modulus of u" in shown(mode)[2]


def test_a_system_shows_each_equation_and_each_unknown_in_its_own_units():
    exact = {"s": "sin(t)", "c": lambda t: 1e6 * np.cos(t)}
    problem = lse.Problem(
        ["s' = c/1e6", "c' = -1e6*s"], "0 < t < 3", ["s(0) = 0", "c(0) = 1e6"], ["s", "c"], exact=exact
    )
    text = problem._repr_mimebundle_()["text/markdown"]
    assert (
        text.count("displaystyle") == 4 and "$s$ = <code>sin" in text and "$c$ is a Python function" in text
    )
    solution = lse.solve(problem)
    html = solution._repr_mimebundle_()["text/html"]
    assert re.findall('alt="(.)', html) == ["s", "c"] and "<b>Converged" in html
    for name, (estimate, share) in zip("sc", re.findall(r"error: (\S+), or (\S+)", html), strict=True):
        size = solution[name](t=np.linspace(0, 3)).std()
        assert estimate == f"{solution.error_estimate[name]:.1e}" and f"{solution.rmse[name]:.1e}" in html
        assert float(share) * size / float(estimate) == pytest.approx(1, rel=0.2)
    assert shown(solution["c"])[2][0] == "c"


def test_an_exact_solution_in_python_is_called_so_and_gives_an_rmse():
    problem = ROD.replace(exact=lambda x: x**2 - x)
    assert "Exact solution: a Python function" in problem._repr_mimebundle_()["text/markdown"]
    assert "RMSE against the exact solution" in shown(lse.solve(problem))[0]


def test_a_poor_answer_says_so():
    solution = lse.solve(lse.case("peak", alpha=100), lse.Settings(N=100))
    html, _, _ = shown(solution)
    assert "Not converged" in html and solution.notes[-1][:20] in html


def test_a_problem_with_no_single_answer_has_no_error_estimate():
    problem = lse.Problem("u'' = 1", "box(x=(0, 1))", ["u_n = 0 on boundary"])
    solution = lse.solve(problem, lse.Settings(N=30))
    html, _, _ = shown(solution)
    assert (
        solution.error_estimate == np.inf and "as in <code>u" in problem._repr_mimebundle_()["text/markdown"]
    )
    assert "Not converged" in html and "cannot be estimated" in html


@pytest.mark.parametrize("value", [0, 7])
def test_a_constant_is_drawn_level(value):
    problem = lse.Problem("u' = 0", "box(x=(0, 1))", [f"u(0) = {value}"])
    _, svg, texts = shown(lse.solve(problem, lse.Settings(N=30)))
    heights = re.findall(r" ([\d.]+)", svg.findall(".//{*}path")[-1].get("d"))
    assert set(heights) == {"110.0"} and str(value) in texts


@pytest.mark.parametrize(
    ("limits", "labels"),
    [
        ((0, 3e-9), ["0", "1e-9", "2e-9", "3e-9"]),
        ((-1e10, 2e10), ["-1e10", "0", "1e10", "2e10"]),
        ((300, 300.003), ["300", "300.001", "300.002", "300.003"]),
    ],
)
def test_ticks_are_round_and_distinct(limits, labels):
    assert [label for _, label in display._ticks(np.array(limits), 3)] == labels


def test_in_jupyterlab_maths_is_typeset_and_a_title_stays_text(lab):  # noqa: F811
    cell = f"""
from IPython.display import display
rod = lse.{ROD.replace(title=TITLE)!r}
display(rod._repr_mimebundle_(), lse.solve(rod)._repr_mimebundle_(), raw=True)
lse.explore(rod, controls=[], views=["solve"])"""
    with lab.open(cell) as notebook:
        problem = notebook.page.locator(".jp-OutputArea .jp-RenderedMarkdown")
        problem.locator("mjx-container").first.wait_for()
        assert problem.locator("strong").inner_text() == TITLE
        assert problem.locator("mjx-container").count() == 3 and not problem.locator("mjx-merror").count()
        assert notebook.page.locator("img[alt='u, over x']").evaluate("(image) => image.naturalWidth") > 300
