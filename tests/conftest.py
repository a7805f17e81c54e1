import functools
import signal

import pytest
from typer.testing import CliRunner

import flexmes as fm
from flexmes.cli.main import app
from flexmes.examples import bundled_folder

# A shell starts its background jobs with Ctrl-C ignored, and some tests send one.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def example():
    """Reads a bundled workbook by name, once."""
    return functools.cache(lambda name: fm.read(bundled_folder() / f"{name}.xlsx"))


@pytest.fixture(scope="session")
def template_result(example):
    return fm.solve(example("template"))


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
