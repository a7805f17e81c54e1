"""Compiling kernels. They release the GIL, and are cached on disk so that only the first use waits."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numba
from numba.core import event

from flexmes.solver.control import Control

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Not the whole of fastmath: infinite bounds and NaN must keep their meaning.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
}


def kernel(function: Function) -> Function:
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # No folder for the cache can be written.
        return numba.njit(**OPTIONS)(function)


def inlined(function: Function) -> Function:
    return numba.njit(inline="always", **OPTIONS)(function)


class _Announcer(event.Listener):
    def __init__(self, control: Control) -> None:
        self.control = control

    def on_start(self, _: Any) -> None:
        self.control.report("compiling the interior point method, which happens once")

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def announcing_compilation(control: Control) -> Iterator[None]:
    with event.install_listener("numba:compile", _Announcer(control)):
        yield
