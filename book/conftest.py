"""Tell nbval what may differ between machines, and keep it out of the built site."""

from pathlib import Path

collect_ignore = ["_build"]


def pytest_configure(config):
    config.option.nbval_sanitize_with = str(Path(__file__).with_name("nbval.cfg"))
