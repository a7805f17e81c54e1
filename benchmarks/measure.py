"""Running one command as a process of its own, with its wall time and peak memory."""

import json
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil


@dataclass
class Measurement:
    seconds: float
    megabytes: float
    stopped: bool = False
    error: str = ""
    summary: dict = field(default_factory=dict)


def measure(command: list[str], limit: float | None = None) -> Measurement:
    """The command must take `--out` and write a `summary.json` there. Memory is sampled, children included."""
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as log:
        started, peak, stopped = time.perf_counter(), 0, False
        process = psutil.Popen([*command, "--out", out], stdout=log, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
            if limit and time.perf_counter() - started > limit:
                process.kill()
                stopped = True
            time.sleep(0.05)
        result = Measurement(time.perf_counter() - started, peak / 2**20, stopped)
        if not stopped and process.returncode:
            log.seek(0)
            result.error = (log.read().strip().splitlines() or ["no message"])[-1]
        elif not stopped:
            result.summary = json.loads(Path(out, "summary.json").read_text())
        return result
