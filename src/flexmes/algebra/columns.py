"""Giving each Pyomo variable its columns in the matrix."""

import bisect
from typing import Any

import numpy as np

from flexmes.algebra.arrays import has_steps
from flexmes.algebra.blocks import Domain, SeriesVar, domain_of, set_values
from flexmes.algebra.offsets import first_step_of
from flexmes.common.arrays import Floats, Ints
from flexmes.solver.problem import NO_STEP


class Columns:
    """Variables in the order in which they were first asked for."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.starts: list[int] = []
        self.count = 0
        self._start_of: dict[int, int] = {}

    def __contains__(self, variable: Any) -> bool:
        return id(variable) in self._start_of

    def start(self, variable: Any) -> int:
        """The first column of a series variable, or the one column of any other."""
        if id(variable) not in self._start_of:
            self._start_of[id(variable)] = self.count
            self.variables.append(variable)
            self.starts.append(self.count)
            self.count += variable.length if isinstance(variable, SeriesVar) else 1
        return self._start_of[id(variable)]

    def of_entry(self, entry: Any) -> int:
        """The column of one of Pyomo's own variable objects."""
        parent = entry.parent_component()
        return self.start(parent) + entry.index() if isinstance(parent, SeriesVar) else self.start(entry)

    def span(self, variable: Any) -> Ints:
        return self.start(variable) + np.arange(variable.length if isinstance(variable, SeriesVar) else 1)

    def domain(self) -> Domain:
        domains = [domain_of(variable) for variable in self.variables]
        return Domain(*(np.concatenate([getattr(one, side) for one in domains]) for side in vars(domains[0])))

    def steps(self) -> Ints:
        steps = np.full(self.count, NO_STEP, dtype=np.int32)
        for variable, start in zip(self.variables, self.starts, strict=True):
            if has_steps(variable):
                steps[start : start + variable.length] = first_step_of(variable) + np.arange(variable.length)
        return steps

    def owner(self, column: int) -> tuple[Any, int]:
        """The variable that a column belongs to, and the column's position in it."""
        index = bisect.bisect(self.starts, column) - 1
        return self.variables[index], column - self.starts[index]

    def store(self, solution: Floats) -> None:
        for variable, values in zip(self.variables, np.split(solution, self.starts[1:]), strict=True):
            set_values(variable, values)
