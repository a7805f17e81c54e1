"""Which method to use, from an estimate of the seconds that each would take on two cores.

The formulas were fitted to the benchmarks, and need only be right within a factor of two or so.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from flexmes.common.arrays import Ints
from flexmes.solver.problem import NO_STEP
from flexmes.solver.structure import Structure

INDEPENDENT_COLUMNS = 20_000
EXACT_PRICING_SECONDS = 3.0
"""Up to here any other method is followed by a direct solve for its prices, so it could not be faster."""
QUICK_SECONDS = 0.5
"""Up to here a direct solve ends before the interior point method has been loaded."""
MANY_CHOICES = 4
DIRECT_INTEGER_STEPS = 200
"""Up to here one mixed-integer solve is tried, whatever its width."""


@dataclass(frozen=True)
class Shape:
    """What the time of each method depends on."""

    steps: int
    columns: int
    nonzeros: int
    capacities: int
    budgets: int
    states: int
    """Equations that cross from one step to the next, such as storage balances."""
    linking_rows: int
    """Inequalities that do so, such as ramps and uptimes."""
    periods: float = 1.0
    """How many times as many capacities there are as one year has to do with."""

    @classmethod
    def of(cls, structure: Structure) -> "Shape":
        problem, middle = structure.problem, structure.cycles.lengths[0] // 2
        crossing = ~structure.yearly & (structure.begin < middle) & (structure.begin + structure.reach >= middle)
        free = (problem.lower != problem.upper) & (structure.column_step == NO_STEP)
        capacities = own = int(np.count_nonzero(free))
        if len(structure.cycles) > 1:
            in_one_step = problem.matrix[np.flatnonzero(structure.last == middle)].indices
            own = int(np.count_nonzero(free[np.unique(in_one_step)]))
        return cls(
            steps=structure.steps,
            columns=len(problem.cost),
            nonzeros=problem.matrix.nnz,
            capacities=capacities,
            budgets=int(np.count_nonzero(structure.yearly)),
            states=int(np.count_nonzero(crossing & structure.equation)),
            linking_rows=int(np.count_nonzero(crossing & ~structure.equation)),
            periods=capacities / own if own else 1.0,
        )

    @property
    def direct_seconds(self) -> float:
        """Capacities touch every step, which slows HiGHS far more than anything else does."""
        size = self.nonzeros / 1e5
        if self.capacities:
            return 4 * size**1.5 * (self.steps / 1000) ** 0.5 * max(1, self.capacities / 15)
        return 0.6 * size**1.4

    @property
    def interior_seconds(self) -> float:
        band, near = self.states + self.linking_rows, self.capacities / self.periods
        border = near + self.budgets + 2 * band
        iterations = 25 + 4 * math.sqrt(self.capacities) if self.capacities else 35
        dense = self.steps * band * border**2 / 1e11
        loading, finishing = 1.2, 4e-6 * self.columns
        return loading + iterations * (5e-8 * self.columns + dense) + finishing

    @property
    def decomposition_seconds(self) -> float:
        """The rounds grow with what the master has to settle."""
        choices = self.capacities + 0.3 * self.states + self.budgets
        return 1.5 + 8e-6 * self.columns * (1 + 0.2 * choices + (choices / 40) ** 3) * (3 if self.linking_rows else 1)


def choose_method(structure: Structure, wish: str, *, foreign: bool = False) -> str:
    """`foreign` says that another tool made the problem; see `Plan`."""
    problem = structure.problem
    if wish in ("direct", "interior"):
        return wish
    if structure.independent:
        worth_it = wish != "auto" or len(problem.cost) > INDEPENDENT_COLUMNS or (problem.lazy and structure.steps > 1)
        return "independent" if worth_it else "direct"
    # A rolling horizon cannot choose capacities.
    can_roll = not structure.has_free_yearly_columns
    if wish == "decompose" or (wish == "rolling" and can_roll):
        return wish
    if problem.integer[structure.column_step != NO_STEP].any():
        if structure.steps <= DIRECT_INTEGER_STEPS:
            return "direct"
        return "rolling" if can_roll else "decompose"
    shape = Shape.of(structure)
    if foreign:
        # The estimate for HiGHS can be far too low for a model of another kind, and the interior point's cannot.
        return "direct" if shape.direct_seconds <= QUICK_SECONDS else "interior"
    if shape.direct_seconds <= EXACT_PRICING_SECONDS:
        return "direct"
    seconds = {"direct": shape.direct_seconds, "interior": shape.interior_seconds}
    if structure.steps > DIRECT_INTEGER_STEPS:
        seconds["decompose"] = shape.decomposition_seconds
    return min(seconds, key=seconds.__getitem__)


def suits_a_design_master(structure: Structure, design: Ints) -> bool:
    """Whether one decomposition for all designs beats a solve for each.

    A count of units rounds well, and a yes or no does not.
    """
    problem, shape = structure.problem, Shape.of(structure)
    choices = int(np.count_nonzero((problem.upper - problem.lower)[design] == 1))
    continuous = replace(shape, capacities=shape.capacities - len(design))
    return choices >= MANY_CHOICES and continuous.decomposition_seconds < choices * shape.interior_seconds
