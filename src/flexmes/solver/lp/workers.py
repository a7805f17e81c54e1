"""Threads for the blocks of a problem. HiGHS releases the GIL while it runs."""

import os
from concurrent.futures import ThreadPoolExecutor

from flexmes.solver.control import Control
from flexmes.solver.lp.highs import use_one_thread


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_pool(control: Control) -> ThreadPoolExecutor:
    """No task may depend on which thread runs it or when, so that results are the same on any number of cores."""
    return ThreadPoolExecutor(control.threads or cores(), initializer=use_one_thread)
