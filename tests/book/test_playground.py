"""The playground in real browsers, served as `python -m book serve` serves it, under a sub-path."""

import re
import shutil
import zipfile
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

import lseelm_explore as lse
from book._playground import build
from book._tools import BookError, downloads, notebooks, site
from book._tools.browser import PHONE
from book._tools.launch import PLAYGROUND
from book._tools.server import server, serving
from lseelm_explore import literal
from lseelm_explore.cases import CASES
from tests.browser import chromium, coloured_share, offline_page  # noqa: F401
from tests.firefox import ARROW_RIGHT, firefox  # noqa: F401

# ruff: noqa: F811  (fixtures are imported)
PHASE = "document.querySelector('.lse-figures').dataset.phase"
STATUS = "document.querySelector('.lse-status').textContent"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    if not shutil.which("npm"):
        pytest.skip("building the playground needs npm, to fetch Pyodide")
    return site.preview(notebooks.find("playground"), folder=tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def address(file):
    with serving(file.parents[1]) as root:
        yield f"{root}{file.parent.name}/{file.name}"


@pytest.fixture
def tab(chromium):
    """A page of a phone's size, in the dark theme. It may raise no error, and ask no other host."""
    page, faults = offline_page(chromium, viewport=PHONE, color_scheme="dark")
    yield page
    page.context.close()
    assert not faults


def status(tab, phase="done"):
    tab.wait_for_function(f"{PHASE} === '{phase}'", polling=50)
    return tab.evaluate(STATUS)


def choose(tab, **state):
    """Set controls as a reader would, one straight after another."""
    for name, value in state.items():
        control = tab.locator(f".lse-figures [name={name}]")
        control.select_option(value) if isinstance(value, str) else control.fill(str(value))


def assert_agrees(said, case, **state):
    parameters = {name: state.pop(name) for name in ("alpha", "delta", "r") if name in state}
    expected = lse.solve(lse.case(case, **parameters), lse.Settings(**state), warn=False).rmse
    assert 1 / 3 < float(re.match(r"RMSE (\S+) ", said)[1]) / expected < 3, (case, state, said, expected)


def test_every_case_and_method_agrees_with_the_package(tab, address):
    state = {"N": 100, "L": 200, "M": 2, "seed": 41}
    tab.goto(f"{address}?{urlencode(state)}")
    for case in CASES:
        choose(tab, case=case)
        assert_agrees(status(tab), case, **state)
    for case, more in [
        ("burgers-fisher", {"method": "xtfc"}),
        ("peak", {"alpha": 5}),
        ("boundary-layer", {"method": "pielm", "delta": 0.3, "sampling": 0.4}),
    ]:
        choose(tab, case=case, **more)
        assert_agrees(status(tab), case, **{"method": "xtfc"} | state | more)


def test_firefox_agrees_too(firefox, address):
    firefox.goto(f"{address}?case=square&N=300&L=600&M=3&method=lse-elm&seed=0")
    firefox.wait_for(f"{PHASE} === 'done'")
    assert_agrees(firefox.evaluate(STATUS), "square", N=300)
    firefox.evaluate("document.querySelector('[name=N]').focus()")
    firefox.press(ARROW_RIGHT)
    firefox.wait_for(f"{PHASE} === 'done' && location.search.includes('N=310')")
    assert_agrees(firefox.evaluate(STATUS), "square", N=310, L=600)
    assert coloured_share(firefox.screenshot()) > 0.03

    state = {"N": 100, "L": 200, "M": 1, "seed": 3}
    for name, value in (state | {"case": "burgers-fisher"}).items():
        control = f"Object.assign(document.querySelector('.lse-figures [name={name}]'), {{value: {value!r}}})"
        firefox.evaluate(f"{control}.dispatchEvent(new Event('input', {{bubbles: true}}))")
    firefox.wait_for(f"{PHASE} === 'done'")
    assert_agrees(firefox.evaluate(STATUS), "burgers-fisher", **state)
    assert not firefox.faults


def test_one_sitting_on_a_phone(tab, address):
    tab.goto(f"{address}?N=60&hide=M,seed")
    assert tab.evaluate("document.documentElement.dataset.theme") == "dark"
    assert "stored picture" in status(tab, "starting") and "RMSE" not in tab.evaluate(STATUS)
    assert tab.locator("progress").is_visible()
    assert not tab.locator("[name=M]").is_visible() and not tab.locator("[name=seed]").is_visible()
    choose(tab, L=100)  # before Python is there
    assert_agrees(status(tab), "square", N=60, L=100)
    assert coloured_share(tab.locator(".lse-plots > div").first.screenshot()) > 0.2

    # The page answers during a solve, and the newest position wins.
    choose(tab, L=600, N=300)
    assert tab.evaluate(PHASE) == "solving"
    choose(tab, N=800)
    choose(tab, case="star-1", method="xtfc")
    assert "XTFC needs a rectangle" in status(tab, "refused")
    choose(tab, case="nonlinear-diffusion")
    expect(tab.locator(".lse-alert")).to_contain_text("N is lowered to 450")
    choose(tab, N=40, L=80, method="lse-elm", rule="fixed")
    expect(tab.locator(".lse-status")).to_contain_text("50 of the 40 points")
    choose(tab, N=80, t=0.25)
    said = status(tab)
    assert_agrees(said, "nonlinear-diffusion", N=80, L=80, sampling="fixed")

    tab.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    for part in ("[name=N]", ".lse-status"):
        expect(tab.locator(part)).to_be_in_viewport(ratio=1)
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")

    tab.wait_for_url(re.compile(r"t=0\.25.*hide=M,seed"))
    assert dict(parse_qsl(urlsplit(tab.url).query))["sampling"] == "fixed"
    tab.reload()
    assert status(tab) == said


@pytest.mark.parametrize(
    ("query", "says"),
    [
        ("N=1e9&L=12.5", "from 20 to 1000, not “1e9”. It is set to 300 instead. L must be a whole number"),
        ("case=constructor&M=", "not “constructor”. It is set to square instead. M must be a number"),
        ("method=<img src=x>&sampling=1", "not “<img src=x>”"),
        ("seed=-1&n=5&alpha=3&hide=N,slider", "“n” is ignored"),
        ("case=burgers-fisher&N=800&M=1&M=2", "from 20 to 700"),
    ],
)
def test_a_bad_value_gets_a_message_and_stays_text(tab, file, query, says):
    tab.goto(f"{file.as_uri()}?{query}")  # as a file, since the message needs no Python
    expect(tab.locator(".lse-alert")).to_contain_text(says)
    assert tab.locator(".lse-alert *").count() == 0


def test_as_a_file_it_shows_a_picture_and_says_what_to_do(tab, file):
    tab.goto(f"{file.as_uri()}?case=star-1")
    assert "python -m book serve" in status(tab, "failed")
    tab.wait_for_selector("[data-drawn]")
    assert coloured_share(tab.locator(".lse-plots > div").first.screenshot()) > 0.05


@pytest.mark.parametrize(
    ("name", "content"), [("pyodide.asm.wasm", None), ("pyodide.asm.wasm", b"cut"), ("worker.js", None)]
)
def test_a_missing_or_broken_file_is_reported(chromium, file, tmp_path, name, content):
    shutil.copytree(file.parent, tmp_path / "site")
    spoilt = tmp_path / "site" / build.FOLDER / name
    spoilt.write_bytes(content) if content else spoilt.unlink()
    with serving(tmp_path / "site") as root, chromium.new_page() as page:
        page.goto(root + file.name)
        assert re.search(r"Python could not run \(.+\)\. Reload", status(page, "failed"))


@pytest.mark.slow
def test_the_browser_gets_the_very_file_that_the_book_derives(file):
    with zipfile.ZipFile(file.parent / build.FOLDER / build.SOLVER) as archive:
        assert archive.read("lseelm_explore/literal.py") == Path(literal.__file__).read_bytes()


def test_a_download_with_another_hash_is_refused(tmp_path, monkeypatch):
    (tmp_path / "numpy.whl").write_bytes(b"kept, and damaged since")
    monkeypatch.setattr(downloads, "KEPT", tmp_path)
    monkeypatch.setattr(downloads, "_fetched", lambda *_: b"another wheel")
    with pytest.raises(BookError, match="wrong checksum"):
        downloads.numpy_wheel()


def test_a_port_in_use_gets_a_message(tmp_path):
    with server(tmp_path) as first, pytest.raises(BookError, match="--port"):
        server(tmp_path, first.server_port)


@pytest.mark.parametrize("path", notebooks.sources("cases/*.ipynb"), ids=lambda path: path.stem)
def test_a_chapter_opens_the_playground_at_its_first_solve_and_at_its_panel(path):
    text = notebooks.to_text(notebooks.read(path))
    first, panel = (dict(parse_qsl(query)) for query in PLAYGROUND.findall(text))
    opening = next(cell.source for cell in notebooks.read(path).cells if cell.cell_type == "code")
    assert "lse.Settings(N={N}, L={L}, M={M})".format(**first) in opening
    assert f'lse.case("{first["case"]}"' in opening
    assert (
        int(first["N"])
        <= build.MOST_IN_ADDRESS["linear" if lse.case(first["case"]).model.linear else "nonlinear"]
    )

    call = re.search(r"(?m)^lse\.explore(\(.*)\)", text)[1]
    problem, *settings = eval(call + ",)")
    case, numbers = panel.pop("case"), {name: float(value) for name, value in panel.items()}
    assert all(build.RANGES[name][0] <= value <= build.RANGES[name][1] for name, value in numbers.items())
    parameters = {name: numbers.pop(name) for name in set(numbers) - {"N", "L", "M"}}
    assert lse.case(case, **parameters) == (lse.case(problem) if isinstance(problem, str) else problem)
    assert [lse.Settings(**numbers)] == (settings or [lse.Settings(N=300)])
