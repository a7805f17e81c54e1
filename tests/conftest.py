import functools
import gc
import signal

import pytest
import threadpoolctl
from typer.testing import CliRunner

import flexmes as fm
from flexmes.cli.main import app
from flexmes.inputs.examples import bundled_folder
from flexmes.solver import solve as front_door

# A shell starts its background jobs with Ctrl-C ignored, and some tests send one.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """Otherwise each full collection of garbage walks all of pandas, Pyomo and the tests."""
    gc.freeze()
    gc.set_threshold(20_000)
    # The tests already run in a process on each core.
    threadpoolctl.threadpool_limits(1)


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


@pytest.fixture
def unaided(monkeypatch):
    """A small problem is solved again for exact prices, which would cover up for the method under test."""
    monkeypatch.setattr(front_door, "EXACT_PRICING_SECONDS", 0)
    monkeypatch.setattr(front_door, "INTERIOR_PRICING_SECONDS", 0)
