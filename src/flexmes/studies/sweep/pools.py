"""Running scenarios in this process, in worker processes, or on a Dask cluster. Each yields them as they finish."""

import os
import queue
import signal
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from importlib import metadata
from typing import Any

import loky

from flexmes.errors import SolveError, input_error
from flexmes.solver.lp.workers import cores
from flexmes.studies.sweep.cases import Case
from flexmes.studies.sweep.task import Outcome, solve_case
from flexmes.system.system import System

Finished = Generator[tuple[Case, Outcome], None, None]

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
CONNECT_SECONDS = 15
WORKER_DIED = Outcome.failed("failed", "its worker died each time, perhaps for lack of memory")


def on_this_machine(system: System, cases: Sequence[Case], keep: bool, workers: int | None) -> Finished:
    """Each worker is a pool of its own, since the death of one process breaks a whole pool."""
    count, sweep_id = min(workers or cores(), len(cases)), uuid.uuid4().hex
    threads = max(1, cores() // max(1, count))
    if count <= 1:
        for case in cases:
            yield case, _outcome(partial(solve_case, system, case, keep, threads, sweep_id))
        return
    waiting, retried = deque(cases), set()
    done: queue.Queue[tuple[int, Case, Any]] = queue.Queue()
    pools = [_new_worker() for _ in range(count)]

    def hand_out(slot: int) -> None:
        case = waiting.popleft()
        future = pools[slot].submit(solve_case, system, case, keep, threads, sweep_id)
        future.add_done_callback(lambda finished: done.put((slot, case, finished)))

    try:
        for slot in range(count):
            hand_out(slot)
        while count:
            slot, case, future = _next(done)
            died = isinstance(future.exception(), loky.BrokenProcessPool)
            if died:
                pools[slot] = _new_worker()
            again = died and case.name not in retried
            if again:
                retried.add(case.name)
                waiting.appendleft(case)
            if waiting:
                hand_out(slot)
            else:
                count -= 1
            if not again:
                yield case, WORKER_DIED if died else _outcome(future.result)
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


def _new_worker() -> Any:
    return loky.ProcessPoolExecutor(1, env=ONE_THREAD, initializer=_start_worker, initargs=(os.getpid(),))


def _start_worker(parent: int) -> None:
    """Ctrl-C reaches the whole process group, and is the parent's to handle. A killed parent cannot end its workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    # On Windows, a process keeps its parent's number for good, and a launcher may stand between the two.
    if os.name == "posix":
        threading.Thread(target=end_with_parent, daemon=True).start()


def _next(done: "queue.Queue[Any]") -> Any:
    while True:
        try:
            # On Windows, a wait without a timeout cannot be interrupted.
            return done.get(timeout=0.5)
        except queue.Empty:
            continue


def _outcome(get: Callable[[], Outcome]) -> Outcome:
    try:
        return get()
    except Exception as error:  # Whatever one scenario raises must cost only its row.
        return Outcome.failed("failed", f"{type(error).__name__}: {error}")


def on_cluster(system: System, cases: Sequence[Case], keep: bool, client: Any) -> Finished:
    """`client` is a `distributed.Client` or a scheduler's address. Dask itself moves the work of a dead worker."""
    try:
        import distributed
    except ImportError:
        raise input_error("scheduler", 'needs Dask: pip install "flexmes[dask]"') from None
    with ExitStack() as stack:
        if isinstance(client, str):
            try:
                client = stack.enter_context(distributed.Client(client, timeout=CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError) as error:
                raise input_error(f"scheduler {client}", f"cannot be reached: {error}") from None
        # As a task rather than scattered data, the system can be sent again if its worker dies.
        sweep_id, shared = uuid.uuid4().hex, client.submit(_unpacked, _Opaque(system), pure=False)
        submit = partial(client.submit, _solve_packed, shared, keep, sweep_id, metadata.version("flexmes"), pure=False)
        suspects = []
        for case, outcome in stack.enter_context(closing(_finishing(client, submit, cases))):
            if outcome is WORKER_DIED:
                suspects.append(case)
            else:
                yield case, outcome
        # Dask blames every task that a dead worker held, waiting ones too, so each gets a try of its own.
        for case in suspects:
            yield from _finishing(client, submit, [case])


def _finishing(client: Any, submit: Callable[[Any], Any], cases: Sequence[Case]) -> Finished:
    import distributed

    futures = {submit(_Opaque(case)): case for case in cases}
    try:
        for future in distributed.as_completed(list(futures), loop=client.loop):
            if future.cancelled():
                message = "The connection to the scheduler was lost. The same sweep solves only what is not saved yet."
                raise SolveError("stopped", message)
            died = isinstance(future.exception(), distributed.KilledWorker)
            yield futures.pop(future), WORKER_DIED if died else _outcome(future.result)
            future.release()
    finally:
        for future in futures:
            future.release()


class _Opaque:
    """Keeps Dask from walking through a dataclass in search of futures."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unpacked(parcel: _Opaque) -> Any:
    return parcel.content


def _solve_packed(system: System, keep: bool, sweep_id: str, version: str, case: _Opaque) -> Outcome:
    if (own := metadata.version("flexmes")) != version:
        return Outcome.failed("failed", f"its worker has flexmes {own}, but this machine has {version}")
    return solve_case(system, case.content, keep, 1, sweep_id)
