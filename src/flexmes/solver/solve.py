"""The solver's front door: scale the problem, solve it, and scale the solution back."""

from dataclasses import replace

from flexmes.solver.control import Control
from flexmes.solver.direct import solve_direct
from flexmes.solver.problem import Problem, Solution
from flexmes.solver.scaling import Scaling


def solve_problem(problem: Problem, control: Control) -> Solution:
    scaling = Scaling(problem)
    return scaling.restore(solve_direct(scaling.problem, replace(control, money=scaling.money)))
