"""The runs of `networks.py`: store the matrix of another tool's model, or solve a stored one and time only that."""

import argparse
import json
import logging
import pickle
import time
import warnings
from pathlib import Path

import highspy
import numpy as np

from flexmes.bridges.engine import solve_matrix
from flexmes.bridges.options import Options
from flexmes.solver.problem import Problem


def store(source: str, file: Path) -> dict:
    """`source` is a PyPSA network's file, or the number of hours of the oemof.solph model."""
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    if source.isdigit():
        from oemof_year import region

        from flexmes.bridges.pyomo_model import CompiledPyomo as Compiled

        model = region(int(source))
    else:
        import pypsa

        from flexmes.bridges.linopy_model import CompiledLinopy as Compiled

        network = pypsa.Network(source)
        model = network.optimize.create_model(
            multi_investment_periods=network.has_periods, include_objective_constant=False
        )
    started = time.perf_counter()
    problem = Compiled(model).problem
    seconds = time.perf_counter() - started
    file.write_bytes(pickle.dumps(problem))
    steps = int(source) if source.isdigit() else len(network.snapshots)
    return {"steps": steps, "variables": len(problem.cost), "conversion": seconds}


def with_flexmes(problem: Problem, method: str, limit: float, tiny: Problem) -> dict:
    """The tiny problem loads the compiled kernels, which takes about a second once in each process."""
    loading = solve_matrix(tiny, 1, Options(method="interior")).outcome.seconds
    started = time.perf_counter()
    outcome = solve_matrix(problem, 1, Options(method=method, time_limit=limit)).outcome
    return vars(outcome) | {"seconds": time.perf_counter() - started, "loading": loading}


def with_highs(problem: Problem, method: str, limit: float) -> dict:
    """HiGHS keeps its own tolerances, and is spared the crossover."""
    highs, matrix = highspy.Highs(), problem.matrix
    for name, value in {"output_flag": False, "run_crossover": "off", "time_limit": limit}.items():
        highs.setOptionValue(name, value)
    highs.setOptionValue("mip_lp_solver" if problem.integer.any() else "solver", method)
    sizes = (len(problem.cost), matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, problem.offset)
    sides = (problem.lower, problem.upper, problem.row_lower, problem.row_upper)
    entries = (matrix.indptr, matrix.indices, matrix.data)
    highs.passModel(*sizes, problem.cost, *sides, *entries, problem.integer.astype(np.int32))
    started = time.perf_counter()
    highs.run()
    seconds, status = time.perf_counter() - started, highs.modelStatusToString(highs.getModelStatus())
    return {"seconds": seconds, "status": status, "objective": highs.getObjectiveValue()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["store", "flexmes", "highs"])
    parser.add_argument("matrix", type=Path)
    parser.add_argument("what", help="the source to store, or the method to solve with")
    parser.add_argument("--limit", type=float, default=np.inf)
    parser.add_argument("--tiny", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_args()
    if arguments.task == "store":
        figures = store(arguments.what, arguments.matrix)
    elif arguments.task == "flexmes":
        stored, tiny = (pickle.loads(file.read_bytes()) for file in (arguments.matrix, arguments.tiny))
        figures = with_flexmes(stored, arguments.what, arguments.limit, tiny)
    else:
        figures = with_highs(pickle.loads(arguments.matrix.read_bytes()), arguments.what, arguments.limit)
    (arguments.out / "summary.json").write_text(json.dumps(figures))
