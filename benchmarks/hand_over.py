"""flexmes from the workbook to a matrix inside HiGHS, timed like the peers; and building alone, per non-zero."""

import argparse
import json
import time
from pathlib import Path

import flexmes
from flexmes.algebra.compiler import Compiled
from flexmes.solver.lp.highs import Lp

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("book")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--set", action="append", default=[])
    arguments = parser.parse_args()
    read, build = flexmes.read, flexmes.build  # Imports are left out, as they are for the peers.

    started = time.perf_counter()
    system = read(arguments.book, **dict(setting.split("=") for setting in arguments.set))
    building = time.perf_counter()
    problem = Compiled(build(system).pyomo).problem
    built = time.perf_counter()
    Lp(problem.cost, problem.lower, problem.upper, problem.matrix, (problem.row_lower, problem.row_upper))
    figures = {"hand_over": time.perf_counter() - started, "build": built - building, "nonzeros": problem.matrix.nnz}
    (arguments.out / "summary.json").write_text(json.dumps(figures))
