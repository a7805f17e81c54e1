"""The options of a solve, checked before a model is built."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from flexmes.errors import input_error
from flexmes.solver.control import Listener

METHODS = ("auto", "direct", "decompose", "rolling", "interior")


@dataclass(frozen=True)
class Options:
    gap: float = 1e-4
    time_limit: float | None = None
    method: str = "auto"
    threads: int | None = None
    progress: Listener | bool | None = False
    keep_on_interrupt: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.gap, Real) and 0 <= self.gap <= 1):
            raise input_error("gap", f"must be a number from 0 to 1, not {self.gap!r}")
        if self.time_limit is not None and not (isinstance(self.time_limit, Real) and 0 < self.time_limit <= math.inf):
            raise input_error("time_limit", f"must be a positive number of seconds, not {self.time_limit!r}")
        if self.method not in METHODS:
            raise input_error("method", f"must be one of {', '.join(METHODS)}, not {self.method!r}")
        if self.threads is not None and not (isinstance(self.threads, Integral) and self.threads > 0):
            raise input_error("threads", f"must be a positive integer, not {self.threads!r}")
