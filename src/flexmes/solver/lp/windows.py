"""Any run of steps as a subproblem, with every row that touches it."""

import numpy as np

from flexmes.common.arrays import Ints
from flexmes.solver.cycles import wrapped
from flexmes.solver.structure import Groups, Structure


class Windows:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._columns = Groups.of(structure.column_step, structure.steps).members
        local = np.where(structure.first == structure.last, structure.last, -1)
        self._rows = Groups.of(local, structure.steps).members
        self._coupling = Groups.of(structure.begin, structure.steps).members
        self._reach = int(structure.reach[~structure.yearly].max(initial=0))

    def columns(self, steps: Ints) -> Ints:
        return np.sort(np.concatenate([self._columns[step] for step in steps]))

    def rows(self, steps: Ints) -> Ints:
        """`steps` follow each other, around the year's end if need be."""
        structure, cycle = self.structure, self.structure.cycles.around(steps[0])
        count = len(cycle)
        earlier = np.unique(wrapped(cycle, steps[0] - self._reach, steps[0] + len(steps)))
        near = np.concatenate([self._coupling[step] for step in earlier])
        lead = (steps[0] - structure.begin[near]) % count
        touching = near[(lead <= structure.reach[near]) | (lead > count - len(steps))]
        coupling = structure.coupling[np.union1d(touching, np.flatnonzero(structure.yearly))]
        return np.sort(np.concatenate([coupling, *(self._rows[step] for step in steps)]))
