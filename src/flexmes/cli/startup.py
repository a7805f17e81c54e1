"""Settings that shorten a command. They affect the whole process, so the library itself leaves them alone."""

import atexit
import gc
import os
import sys
from contextlib import AbstractContextManager


def let_idle_threads_sleep() -> None:
    """Keep OpenBLAS's threads from spinning on the other cores when it is loaded, and after each product.

    The setting is the power of two of the cycles that a thread waits before it sleeps. It is read with NumPy's import.
    """
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")


def python_strings() -> AbstractContextManager[None]:
    """Let pandas hold text as Python's strings even if PyArrow is installed, which is slower on small tables."""
    import pandas as pd

    return pd.option_context("mode.string_storage", "python")


def exempt_modules_from_collection() -> None:
    """Stop the collector from searching the objects of each import again and again, and once more at the end.

    That takes a third of the time for starting and ending. What the solves allocate later is collected as usual.
    """
    module_count = 0

    def freeze_after_imports(phase: str, _: object) -> None:
        nonlocal module_count
        if phase == "start" and len(sys.modules) > module_count:
            module_count = len(sys.modules)
            gc.freeze()

    gc.callbacks.append(freeze_after_imports)
    atexit.register(gc.freeze)
