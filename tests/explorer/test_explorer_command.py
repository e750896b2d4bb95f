"""The lseelm-explore command, also as installed outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import lseelm_explore as lse
from lseelm_explore import cli
from tests.browser import ROOT, Lab, Notebook, open_chromium


@pytest.fixture
def launches(monkeypatch, tmp_path):
    calls = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", "")  # so that it is put back afterwards
    monkeypatch.setattr(cli, "run", lambda command: calls.append(command[4:]) or 0)
    return calls


def test_it_writes_the_starter_once_and_passes_options_on(launches):
    assert cli.main(["--port", "8890"]) == 0
    nbformat.validate(nbformat.read(cli.STARTER, 4))
    assert launches == [[f"--LabApp.default_url=/lab/tree/{cli.STARTER}", "--port", "8890"]]
    Path(cli.STARTER).write_bytes(b"my work")
    cli.main([])
    assert Path(cli.STARTER).read_bytes() == b"my work"


def test_a_misspelt_command_starts_nothing(launches, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(["slove", "plate.toml"])
    assert "'slove' is not a command" in capsys.readouterr().err
    assert not launches and not Path(cli.STARTER).exists()


def test_solve_is_handed_over(launches):
    lse.Problem("u'' = 2", "box(x=(0, 1))", ["u = 0 on boundary"]).save("rod.toml")
    assert cli.main(["solve", "rod.toml"]) == 0 and not launches


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(route, folder):
    """The command, and the folder that it was installed in. The dependencies are this environment's."""
    source, target = folder / "source", folder / "target"
    shutil.copytree(
        ROOT / "lseelm_explore", source / "lseelm_explore", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
        (package,) = (source / "dist").glob("*.whl")
    else:
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        for step in (["init"], ["add", "."], ["commit", "-m", "test"]):
            run(*git, *step)
        package = f"git+{source.as_uri()}"
    offline = [
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--no-cache-dir",
        "--disable-pip-version-check",
    ]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", target, package)
    return next(target.glob("*/lseelm-explore*")), target


@pytest.mark.slow
def test_it_runs_from_a_git_url(tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not on PATH")
    command, target = install("git", tmp_path)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(target)}}
    assert run(command, "--version", **options).split() == ["lseelm-explore", lse.__version__]
    for part in ("starter.ipynb", "cases/square.toml", "plots/live/static/host.js"):
        assert (target / "lseelm_explore" / part).read_bytes() == (
            ROOT / "lseelm_explore" / part
        ).read_bytes()


@pytest.mark.slow
def test_from_a_wheel_it_opens_jupyterlab_on_the_explorer(tmp_path):
    with open_chromium() as browser:
        command, target = install("wheel", tmp_path)
        (tmp_path / "home").mkdir()
        lab = Lab(browser, tmp_path / "home", [command], target)
        try:
            with Notebook(lab, "/") as notebook:
                assert notebook.coloured() > 0.03 and "RMSE" in notebook.status()
                assert Path(notebook.python("lse.__file__")).is_relative_to(target)
                notebook.page.get_by_text("T(0.6, 0.2) = 18.25").wait_for(state="attached")
                assert not notebook.page.get_by_text("Jupyter news").count()
        finally:
            lab.close()
