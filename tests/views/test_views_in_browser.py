"""The Compare, Inside, Nonlinear and Study tabs, driven in JupyterLab."""

import csv
import re

import pytest

from tests.browser import chromium, lab  # noqa: F401


@pytest.fixture(scope="module")
def notebook(lab):  # noqa: F811
    with lab.open('panel = lse.explore("square", lse.Settings(N=100, L=50)); panel') as opened:
        yield opened


def open_tab(notebook, tab, case):
    notebook.click(tab)
    notebook.choose(case)
    assert notebook.find(".lse-plots").count() == 1
    assert notebook.find(".lse-main").evaluate("(el) => el.scrollWidth <= el.clientWidth")


def test_compare(notebook):
    open_tab(notebook, "Compare", "square")
    before = {method: notebook.data(f"{method} error")["image"] for method in ("lse-elm", "pielm", "xtfc")}
    spectra = {name: notebook.data(f"spectrum {name}")["y"] for name in ("A", "LSE-ELM", "PIELM", "XTFC")}
    notebook.slide("penalty", 16)
    assert [m for m in before if notebook.data(f"{m} error")["image"] != before[m]] == ["pielm"]
    assert [name for name in spectra if notebook.data(f"spectrum {name}")["y"] != spectra[name]] == ["PIELM"]
    gaps = notebook.data("trail")["y"]
    assert gaps[-1] < gaps[0] / 100

    notebook.click("Solutions")
    assert notebook.data("xtfc solution")["image"]
    notebook.choose("star-1")
    assert notebook.page.get_by_text("XTFC does not apply").is_visible()
    notebook.click("Copy as code")
    assert "plot_comparison(problem, settings, errors=False)" in notebook.page.evaluate(
        "navigator.clipboard.readText()"
    )
    notebook.click("Close")

    notebook.choose("peak")  # figures that were out of sight come back with the new solve
    notebook.click("Solutions")
    assert notebook.data("xtfc error")["image"] != before["xtfc"]


def test_inside(notebook):
    open_tab(notebook, "Inside", "star-1")
    notebook.click("2N")

    def worst():
        return max(notebook.data("boundary between the collocation points")["y"])

    clean = worst()
    notebook.type("noise", "1e-3")
    noisy = worst()
    notebook.type("cutoff", "1e-3")
    assert noisy > 10 * clean and noisy > 10 * worst()
    notebook.type("noise", 0)
    notebook.type("cutoff", "1e-15")

    notebook.click("One neuron")
    before = [notebook.data(f"{kind} neuron")["image"] for kind in ("raw", "projected")]
    notebook.slide("neuron", 3)
    assert notebook.data("raw neuron")["image"] != before[0]
    assert notebook.data("projected neuron")["image"] != before[1]


def test_nonlinear(notebook):
    open_tab(notebook, "Nonlinear", "square")
    assert notebook.page.get_by_text("The equation is linear").is_visible()
    notebook.click("Open a nonlinear case")
    steps = int(re.search(r"Newton steps (\d+)", notebook.status())[1])
    assert len(notebook.data("newton update ÷ solution")["y"]) == steps > 1
    assert notebook.data("time answer")["x"][-1] == 5
    answer = notebook.data("iterate")["image"]
    notebook.slide("step", -steps)
    assert notebook.data("newton shown")["x"] == [0] and notebook.data("iterate")["image"] != answer


def test_study(notebook):
    open_tab(notebook, "Study", "square")
    notebook.find(".lse-seeds select").select_option("10 seeds")
    notebook.find("button:text-is('Run')").click()
    notebook.find(".lse-status").filter(has_text=re.compile(r"solved ([4-9]|\d\d) of 180")).wait_for()
    notebook.click("Stop")
    done = int(re.search(r"solved (\d+) of 180", notebook.status())[1])
    assert done < 180 and "Stopped" in notebook.status() and notebook.data("study LSE-ELM")["y"]
    assert notebook.find(".progress-bar").evaluate("(el) => parseFloat(el.style.width)") == pytest.approx(
        done / 1.8, abs=0.1
    )

    notebook.find(".lse-seeds select").select_option("1 seed")
    notebook.click("Run")
    assert "solved 18 of 18" in notebook.status()
    with notebook.page.expect_download() as download:
        notebook.click("CSV")
    with open(download.value.path(), encoding="utf-8", newline="") as file:
        errors = [float(row["rmse"]) for row in csv.DictReader(file) if row["method"] == "xtfc"]
    assert notebook.data("study XTFC")["y"] == errors
