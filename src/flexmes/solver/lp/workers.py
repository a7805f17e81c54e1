"""Threads for the blocks of a problem. HiGHS releases the GIL while it runs."""

from concurrent.futures import ThreadPoolExecutor

from flexmes.solver.control import Control
from flexmes.solver.lp.highs import use_one_thread


def cores() -> int:
    """Those that this process may use, within a container's quota."""
    import loky  # A direct solve starts faster without it.

    return loky.cpu_count()


def thread_pool(control: Control) -> ThreadPoolExecutor:
    """No task may depend on which thread runs it or when, so that results are the same on any number of cores."""
    return ThreadPoolExecutor(control.threads or cores(), initializer=use_one_thread)
