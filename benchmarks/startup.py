"""Measure what `flexmes solve` spends outside its solver: starting, reading, building, writing and ending.

    python benchmarks/startup.py BOOK [BOOK ...] [--against OTHER/src] [--runs 5]

The versions take turns. A first run of each fills the caches and is not counted. The figures are medians, in seconds.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

SOURCE = Path(__file__).parents[1] / "src"

# The solver is timed from the moment that it is imported, so the command loads its modules in its own order.
TIMED_COMMAND = """
import importlib.machinery, json, os, sys, time

load, in_solver = importlib.machinery.SourceFileLoader.exec_module, [0.0, 0.0]

def load_and_time(loader, module):
    load(loader, module)
    if module.__name__ != "flexmes.optimise.solving":
        return
    solve = module.solve_problem

    def timed(*arguments):
        in_solver[:] = in_solver[0] - time.perf_counter(), in_solver[1] - time.process_time()
        try:
            return solve(*arguments)
        finally:
            in_solver[:] = in_solver[0] + time.perf_counter(), in_solver[1] + time.process_time()
            with open(os.environ["SOLVER_SECONDS"], "w") as file:
                json.dump(in_solver, file)

    module.solve_problem = timed

importlib.machinery.SourceFileLoader.exec_module = load_and_time
from flexmes.cli.main import main
main()
"""
TITLES = ("wall", "without solver", "processor", "without solver")


def processor_seconds_of_children() -> float:
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system


def measure(source: Path, book: Path) -> tuple[float, float, float, float]:
    with tempfile.TemporaryDirectory() as folder:
        timings = Path(folder, "solver.json")
        environment = os.environ | {"PYTHONPATH": str(source), "SOLVER_SECONDS": str(timings)}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        command = [sys.executable, "-c", TIMED_COMMAND, "solve", book, "--out", Path(folder, "out")]
        started, used = time.perf_counter(), processor_seconds_of_children()
        subprocess.run(command, env=environment, check=True, capture_output=True)
        wall, processor = time.perf_counter() - started, processor_seconds_of_children() - used
        solver_wall, solver_processor = json.loads(timings.read_text())
    return wall, wall - solver_wall, processor, processor - solver_processor


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("books", nargs="+", type=Path)
    parser.add_argument("--against", type=Path, help="the folder src of another version")
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    sources = {"this": SOURCE} | ({"other": arguments.against.resolve()} if arguments.against else {})
    print(f"{'':<30}" + "".join(f"{title:>16}" for title in TITLES))
    for book in arguments.books:
        rounds = [{name: measure(source, book) for name, source in sources.items()} for _ in range(arguments.runs + 1)]
        for name in sources:
            medians = map(statistics.median, zip(*(one[name] for one in rounds[1:]), strict=True))
            print(f"{book.name:<24}{name:<6}" + "".join(f"{seconds:>16.2f}" for seconds in medians), flush=True)


if __name__ == "__main__":
    main()
