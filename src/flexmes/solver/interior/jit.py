"""Compiling kernels. They release the GIL, and are cached on disk so that only the first use waits."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from flexmes.solver.control import Control

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    # Not the whole of fastmath: infinite bounds and NaN must keep their meaning.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
}


class _OptionalCache(caching.FunctionCache):
    """A kernel that cannot be loaded is compiled again, and one that cannot be saved is used all the same."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would first import its whole compiler, which takes longer than solving a small model.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise nearly anything.
            self._remove_index()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            # numba writes the index first, so it may now point at the code of an older version of the kernel.
            self._remove_index()

    def _remove_index(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


def kernel(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(**OPTIONS, **options)(function)
    with suppress(RuntimeError, OSError):  # No folder for the cache can be written.
        # This is what `cache=True` does, which has no way to name another class.
        dispatcher._cache = _OptionalCache(function)
    return dispatcher


def bare_kernel(function: Function) -> Function:
    """Compile a kernel that allocates no arrays. It then counts no references, and compiles and runs faster."""
    return kernel(function, _nrt=False)


def subroutine(function: Function) -> Function:
    """Compile a part of a bare kernel. It is cached within the kernels that call it, and stays a Python function."""
    return register_jitable(_nrt=False, no_cpython_wrapper=True, **OPTIONS)(function)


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
