"""Build the book, and read every page in a browser: network off, under a sub-path, wide and narrow."""

import os
import re
import shutil
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

from book._tools import BOOK, browser, notebooks, site
from lseelm_explore.cases import GALLERY

REPOSITORY = "https://github.com/OWNER/NAME"  # a stand-in; nothing is fetched from it
PAGES = [
    path.relative_to(BOOK).with_suffix(".html").as_posix()
    for path in notebooks.sources() + notebooks.sources("*.md")
]
EQUATION_WIDTHS = """[...document.querySelectorAll("div.math mjx-container > svg:not([width$='%'])")].map(
    (svg) => svg.getBoundingClientRect().width)"""
# The contrast ratio of each element's text with the nearest background behind it, as WCAG defines it.
CONTRASTS = """(elements) => elements.map((element) => {
    const parts = (colour) => colour.match(/[\\d.]+/g).map(Number);
    const linear = (c) => (c <= 10 ? c / 3294 : ((c + 14.025) / 269.025) ** 2.4);
    const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
    let behind = element;
    while (parts(getComputedStyle(behind).backgroundColor)[3] < 1) behind = behind.parentElement;
    const [text, ground] = [getComputedStyle(element).color, getComputedStyle(behind).backgroundColor];
    const ratio = light(parts(text)) / light(parts(ground));
    return Math.max(ratio, 1 / ratio);
})"""
PLOTTED = """(box) => {
    const id = box.querySelector("[data-root-id]").dataset.rootId;
    const doc = Bokeh.documents.find((doc) => doc.get_model_by_id(id));
    const data = (name) => doc.get_model_by_name(name).data;
    return [data("error").image[0].join(), data("spectrum").value.join()];
}"""


@pytest.fixture(scope="module")
def built():
    if not shutil.which("npm"):
        pytest.skip("building the book needs npm, to fetch MathJax and Pyodide")
    return site.build(REPOSITORY, reuse="BOOK_REUSE" in os.environ)


@pytest.fixture(scope="module")
def reader(built):
    if not browser.find_chromium():
        pytest.skip("reading the book's pages needs Chromium, on the PATH or in LSEELM_CHROMIUM")
    with browser.reader(built) as opened:
        yield opened


class Links(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.targets, self.ids = [], set()
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.targets += [attrs[key] for key in ("href", "src") if attrs.get(key)]
        self.ids.add(attrs.get("id"))


def test_no_link_is_broken(built):
    parsed = {file.resolve(): Links(file) for file in (built / page for page in PAGES)}
    for file, links in parsed.items():
        for link in map(urlsplit, links.targets):
            if link.scheme:
                continue
            target = (file.parent / unquote(link.path)).resolve() if link.path else file
            assert target.is_file() and target.is_relative_to(built), f"{file.name}: {link.geturl()}"
            if link.fragment and target in parsed:
                assert link.fragment in parsed[target].ids, f"{file.name}: {link.geturl()}"


@pytest.mark.parametrize("path", notebooks.sources(), ids=lambda path: path.stem)
def test_a_notebook_can_be_launched_and_downloaded(built, path):
    name = path.relative_to(BOOK)
    links = Links(built / name.with_suffix(".html")).targets
    binder = {link for link in links if "mybinder.org/v2" in link}
    assert binder == {
        f"https://mybinder.org/v2/gh/OWNER/NAME/HEAD?urlpath=lab/workspaces/book/tree/book/{name.as_posix()}"
    }
    offered, stored = notebooks.read(built / "_sources" / name), notebooks.read(path)
    for new, old in zip(offered.cells, stored.cells, strict=True):
        assert new == old or new.cell_type == "markdown"
        for link in re.findall(r"\]\(https://owner\.github\.io/NAME/([^)#]*)", new.source):
            assert (built / link).is_file()


@pytest.mark.parametrize("page", PAGES)
def test_a_page_reads(built, reader, page):
    tab, errors = reader
    errors.clear()
    html = (built / page).read_text(encoding="utf-8")
    assert len(html.encode()) <= 5e6
    assert "jupyter.widget" not in html
    assert ("_static/playground/" in html) == (page == "playground.html")
    assert "playground.html?case=" in html or not page.startswith("cases/")

    tab.set_viewport_size(browser.DESKTOP)
    browser.visit(tab, page)
    assert tab.locator("article .math:not(:has(mjx-container))").count() == 0
    assert tab.locator("[data-mml-node=merror], mjx-container [fill=red]").count() == 0
    prose = "".join(tab.locator("article p:not(:has(code))").all_inner_texts())
    assert "$" not in prose, "maths that was not recognised"
    for plot in tab.locator(".lse-plots > div").all():
        size = plot.locator("canvas").first.bounding_box()
        assert size["width"] > 250 and size["height"] > 150

    films = tab.locator(".lse-figures:has(input):not([data-phase])").all()  # the playground has its own tests
    assert films or not page.startswith("cases/"), "a case chapter needs sliders"
    for film in films:
        assert "precomputed" in film.inner_text() and film.locator("a[href*=mybinder]").count()
        spectra = set()
        for slider in film.locator("input").all():
            start = slider.input_value()
            field, spectrum = film.evaluate(PLOTTED)
            slider.press("ArrowLeft" if start != "0" else "ArrowRight")
            moved = film.evaluate(PLOTTED)
            assert moved[0] != field
            spectra |= {spectrum, moved[1]}
            slider.fill(start)
        assert len(spectra) > 1

    widths = tab.evaluate(EQUATION_WIDTHS)
    tab.set_viewport_size(browser.PHONE)
    tab.wait_for_function("document.documentElement.scrollWidth <= window.innerWidth", timeout=10_000)
    assert tab.evaluate(EQUATION_WIDTHS) == pytest.approx(widths, abs=1), "an equation shrank"
    assert errors == []


@pytest.mark.parametrize("page", ["index.html", "cases/square.html"])
def test_the_square_has_all_five_sliders(reader, page):
    tab, _ = reader
    browser.visit(tab, page)
    film = tab.locator(".lse-figures:has(input)").first
    names = [slider.get_attribute("name") for slider in film.locator("input").all()]
    assert names == ["N", "L", "M", "sampling", "method"]


@pytest.mark.parametrize("screen", [browser.DESKTOP, browser.PHONE], ids=["desktop", "phone"])
def test_the_front_page_opens_on_its_sliders(reader, screen):
    tab, _ = reader
    tab.set_viewport_size(screen)
    browser.visit(tab, "index.html")
    plot = tab.locator(".lse-plots > div").first.bounding_box()
    assert plot["y"] + plot["height"] / 2 < screen["height"]
    for name in ("N", "L", "method"):  # the page dares its reader to get below 1e-9
        tab.locator(f"input[name={name}]").press("End")
    assert float(re.search(r"RMSE (\S+),", tab.locator(".lse-status").inner_text())[1]) < 1e-9


@pytest.mark.parametrize("page", ["index.html", "cases/square.html"])
def test_on_a_phone_the_error_is_in_sight_while_sliding(reader, page):
    tab, _ = reader
    tab.set_viewport_size(browser.PHONE)
    browser.visit(tab, page)
    slider, status = (tab.locator(part).first.bounding_box() for part in ("input[name=N]", ".lse-status"))
    assert 0 < status["y"] + status["height"] - slider["y"] < browser.PHONE["height"] / 2


def test_the_dark_preference_is_followed_and_commands_stay_legible(reader):
    tab, _ = reader
    tab.emulate_media(color_scheme="dark")
    browser.visit(tab, "beyond/gallery.html")
    theme = tab.evaluate("document.documentElement.dataset.theme")
    contrasts = tab.locator("article :is(code, .lse-text, .lse-figures p)").evaluate_all(CONTRASTS)
    tab.emulate_media(color_scheme="light")
    assert theme == "dark" and len(contrasts) > 16 and min(contrasts) > 4.5


@pytest.mark.parametrize("query", ["Picard", "the+Picard+plots"])
def test_a_search_result_opens_at_the_word(reader, query):
    tab, _ = reader
    tab.set_viewport_size(browser.DESKTOP)
    browser.visit(tab, f"search.html?q={query}")
    tab.locator("ul.search a[href*=singular-values]").first.click()
    word = tab.locator("article span.highlighted", has_text="Picard")
    expect(word).to_be_in_viewport(timeout=60_000)
    tab.wait_for_timeout(1000)  # and it stays there while the figures are drawn
    expect(word).to_be_in_viewport()


def test_each_small_picture_leads_to_its_problem(built, reader):
    tab, _ = reader
    browser.visit(tab, "beyond/gallery.html")
    links = tab.locator(".lse-wall a").all()
    for name, link in zip(GALLERY, links, strict=True):
        assert link.locator("img").evaluate("image => image.naturalWidth") > 0
        section = tab.locator("section" + link.get_attribute("href")).inner_text()
        assert f'lse.explore("{name}")' in section and "Relative error" in section
    assert (built / "beyond/gallery.html").stat().st_size < 2e6


def test_without_an_address_there_is_no_launch_link(built):
    html = site.preview(notebooks.find("cases/square"), reuse=True).read_text(encoding="utf-8")
    assert "mybinder" not in html and "github.com/executablebooks" not in html
    assert "download the notebook" in html
