"""What a running solve must know of the outside: the gap to reach, when to stop, and whom to tell."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from flexmes.common.interrupts import catching_ctrl_c
from flexmes.errors import SolveError
from flexmes.solver.problem import relative_gap

OVERTIME_SECONDS = 15.0
INTERRUPTED = "stopped by Ctrl-C"
"""The last activity of a solve whose solution so far is kept."""


@dataclass(frozen=True)
class Progress:
    """What the solver is doing, with the best objective and bound so far; they are infinite until known."""

    activity: str
    objective: float = math.inf
    bound: float = -math.inf

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


Listener = Callable[[Progress], None]


@dataclass(frozen=True)
class Control:
    gap: float = 1e-4
    deadline: float = math.inf
    """On the clock of `time.monotonic`."""
    interrupt: threading.Event = field(default_factory=threading.Event)
    listener: Listener | None = None
    label: str = ""
    most_rounds: int = 500
    """Of one decomposition."""
    first_try_only: bool = False
    """Whether any solution of the first decomposition will do, rather than joining its blocks to close the gap."""
    threads: int | None = None
    """None: one for each core."""
    objective_scale: float = 1.0
    """The worth of one unit of the scaled objective."""
    last_deadline: float = -math.inf
    """If `deadline` only ends a share of the time limit, this is when the limit itself ends."""

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupt.is_set() else max(0.0, self.deadline - time.monotonic())

    def within(self, seconds: float) -> "Control":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds), last_deadline=-math.inf)

    def share(self, part: float) -> "Control":
        """Give one of several solves a part of the remaining time. Until it has a solution, it may take more."""
        return replace(self.within(part * self.remaining), last_deadline=self.extended().deadline)

    def extended(self) -> "Control":
        """Return the control for work without which there is no solution, and which may overrun a `share`."""
        return replace(self, deadline=max(self.deadline, self.last_deadline))

    def overtime(self) -> "Control":
        """A little more time after a stop, to turn work that is nearly done into a solution."""
        if self.last_deadline > self.deadline and self.extended().remaining > OVERTIME_SECONDS:
            return self.extended()
        return replace(self, deadline=time.monotonic() + OVERTIME_SECONDS, interrupt=threading.Event())

    def quiet(self) -> "Control":
        return replace(self, listener=None)

    def reached(self, objective: float, bound: float) -> bool:
        return relative_gap(objective, bound) <= self.gap

    def report(self, activity: str, objective: float = math.inf, bound: float = -math.inf) -> None:
        if self.listener:
            activity = ", ".join(filter(None, [self.label, activity]))
            self.listener(
                Progress(activity, float(objective * self.objective_scale), float(bound * self.objective_scale))
            )


@contextmanager
def controlled(
    gap: float,
    time_limit: float | None,
    listener: Listener | None,
    *,
    threads: int | None = None,
    keep_on_interrupt: bool = False,
) -> Iterator[Control]:
    """Ctrl-C stops the solve inside, and is then raised unless there is a solution that is to be kept."""
    control = Control(gap, time.monotonic() + (time_limit or math.inf), listener=listener, threads=threads)
    try:
        with catching_ctrl_c(control.interrupt):
            yield control
    except SolveError as error:
        if error.status == "stopped" and control.interrupt.is_set():
            raise KeyboardInterrupt from None
        raise
    finally:
        if control.interrupt.is_set() and not keep_on_interrupt:
            raise KeyboardInterrupt from None
    if control.interrupt.is_set():
        control.report(INTERRUPTED)
