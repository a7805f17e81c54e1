"""Running HiGHS so that a time limit and Ctrl-C hold even while it does not answer.

It can spend minutes in presolve or in one round of cuts. So a long run gets a thread of its own, and is left behind if
it does not stop when asked. It then ends by itself at its next check.
"""

import threading
import time
from collections.abc import Callable

from flexmes.solver.control import Control

GRACE_SECONDS = 1.0
POLL_SECONDS = 0.2


def ends_in_time(work: Callable[[], object], control: Control, meanwhile: Callable[[], None]) -> bool:
    """Whether `work` has returned. If not, it is still running, and what it uses must not be touched again."""
    raised: list[BaseException] = []

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            raised.append(error)

    thread, last_chance = threading.Thread(target=guarded, daemon=True), None
    meanwhile()
    thread.start()
    while True:
        thread.join(POLL_SECONDS)
        if raised:
            raise raised[0]
        if not thread.is_alive():
            return True
        meanwhile()
        if not control.remaining:
            last_chance = last_chance or time.monotonic() + GRACE_SECONDS
            if time.monotonic() > last_chance:
                return False
