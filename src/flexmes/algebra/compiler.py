"""From a Pyomo model to one matrix, and from a solution back into the model."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Objective, Suffix, Var
from pyomo.core.base.component import ActiveComponent

from flexmes.algebra.blocks import Lazy, Minimise, Rows, SeriesVar, domain_of, set_values
from flexmes.algebra.columns import Columns
from flexmes.algebra.linear import Linear, Relation
from flexmes.algebra.offsets import first_step_of
from flexmes.algebra.stack import RowStack, array_terms, pyomo_terms
from flexmes.common.arrays import Floats, Ints
from flexmes.errors import input_error
from flexmes.solver.problem import LazyRows, Problem, Solution


class Compiled:
    """The active part of a Pyomo model as a `Problem`, with the owner of each row and column."""

    def __init__(self, model: Any, *, lazy: bool = True) -> None:
        """With `lazy` off, the lazy blocks are compiled for every step like any other."""
        self.model = model
        self.columns = Columns()
        self.rows = RowStack(self.columns)
        self._lazy_blocks: list[Any] = []
        blocks = list(_active_blocks(model))
        for block in blocks:
            if lazy and _is_lazy(block):
                self._lazy_blocks.append(block)
            else:
                self._add_block(block)
        self.sense, cost_terms, offset = self._objective(blocks)
        # A lazy block whose variables appear in someone else's constraint must hold in every step.
        for block in list(self._lazy_blocks):
            if any(variable in self.columns for variable in _own(block, Var)):
                self._lazy_blocks.remove(block)
                self._add_block(block)
        lazy_rows = tuple(self._lazy_rows(block) for block in self._lazy_blocks)

        cost = self._summed(cost_terms)
        domain = self.columns.domain()
        row_lower, row_upper, row_step = self.rows.sides()
        self.problem = Problem(
            cost=self.sense * cost,
            offset=self.sense * offset,
            lower=domain.lower,
            upper=domain.upper,
            integer=domain.integer,
            column_step=self.columns.steps(),
            matrix=self.rows.matrix(),
            row_lower=row_lower,
            row_upper=row_upper,
            row_step=row_step,
            lazy=lazy_rows,
            cycle_starts=tuple(sorted({first_step_of(block) for block in blocks})),
        )

    def cost_of(self, total: Linear) -> tuple[Floats, float]:
        """A yearly total as the cost and the offset of a problem."""
        return self._summed(array_terms(total, self.columns)), total.constant.item()

    def rows_of(self, rows: Rows) -> Ints:
        """Their positions in the matrix; none if a user has changed them."""
        start = next(
            (start for owner, start in zip(self.rows.owners, self.rows.starts, strict=True) if owner is rows), None
        )
        return np.empty(0, int) if start is None else start + np.arange(len(rows.steps))

    def _summed(self, terms: list[tuple[Ints, Floats]]) -> Floats:
        cost = np.zeros(self.columns.count)
        for columns, coefficients in terms:
            np.add.at(cost, *np.broadcast_arrays(columns, coefficients))
        return cost

    def _add_block(self, block: Any) -> None:
        for part in _own(block, None):
            # Ordinary data has no switch; what has one is a rule of some kind.
            if isinstance(part, ActiveComponent) and part.ctype not in (Block, Constraint, Objective, Suffix):
                message = "is a kind of constraint that HiGHS cannot take; write it with binary variables"
                raise input_error(f"model.pyomo.{part.name}", message)
        for variable in _own(block, Var):
            if isinstance(variable, SeriesVar):
                self.columns.start(variable)
            else:
                for entry in variable.values():
                    self.columns.of_entry(entry)
        for constraint in _own(block, Constraint):
            self.rows.add(constraint)

    def _objective(self, blocks: list[Any]) -> tuple[int, list[tuple[Ints, Floats]], float]:
        active = [one for block in blocks for goal in _own(block, Objective) for one in goal.values() if one.active]
        if len(active) != 1:
            raise input_error("model.pyomo", f"has {len(active)} active objectives; it needs exactly one")
        (objective,) = active
        if isinstance(objective, Minimise) and not objective.changed:
            return int(objective.sense), array_terms(objective.total, self.columns), objective.total.constant.item()
        columns, coefficients, constant = pyomo_terms(objective.expr, self.columns, objective)
        return int(objective.sense), [(columns, coefficients)], constant

    def _lazy_rows(self, block: Any) -> LazyRows:
        """The block's first step, as the pattern for all."""
        own = _own(block, Var)
        local = Columns()
        firsts = [local.start(variable) for variable in [*block.lazy.inputs, *own]]
        pattern = RowStack(local)
        first = np.zeros(1, dtype=int)
        for rows in _own(block, Constraint):
            pattern.add_relation(rows, Relation(rows.relation.difference.take(first), rows.relation.sense), first)
        domains = [domain_of(variable) for variable in own]
        row_lower, row_upper, _ = pattern.sides()
        return LazyRows(
            inputs=np.array([self.columns.span(variable) for variable in block.lazy.inputs]),
            matrix=pattern.matrix()[:, firsts],
            row_lower=row_lower,
            row_upper=row_upper,
            lower=np.array([domain.lower[0] for domain in domains]),
            upper=np.array([domain.upper[0] for domain in domains]),
            integer=np.array([domain.integer[0] for domain in domains]),
            complete=block.lazy.complete,
            first_step=first_step_of(block),
        )

    def store(self, solution: Solution) -> None:
        """Put values on the model's variables, and duals on its constraints and on a `dual` suffix if it has one."""
        self.columns.store(solution.values)
        for block, lazy in zip(self._lazy_blocks, self.problem.lazy, strict=True):
            for variable, values in zip(_own(block, Var), lazy.complete(solution.values[lazy.inputs]), strict=True):
                set_values(variable, values)
        suffix = self.model.component("dual")
        for owner, start in zip(self.rows.owners, self.rows.starts, strict=True):
            whole = isinstance(owner, Rows)
            duals = self.sense * solution.duals[start : start + (len(owner.steps) if whole else 1)]
            if whole:
                owner.duals, owner.margin = duals, solution.margins.get(start)
            elif isinstance(parent := owner.parent_component(), Rows):
                _store_one_dual(parent, owner, duals[0])
            if isinstance(suffix, Suffix):
                suffix.update(zip(owner.values() if whole else [owner], duals.tolist(), strict=True))


def _store_one_dual(rows: Rows, row: Any, dual: float) -> None:
    if rows.duals is None:
        rows.duals = np.full(len(rows.steps), np.nan)
    indices = rows.indices
    position = np.searchsorted(indices, row.index())
    if position < len(indices) and indices[position] == row.index():
        rows.duals[position] = dual


def _own(block: Any, kind: Any) -> list[Any]:
    return list(block.component_objects(kind, active=True, descend_into=False))


def _active_blocks(block: Any) -> Iterator[Any]:
    yield block
    for family in _own(block, Block):
        for child in family.values():
            if child.active:
                yield from _active_blocks(child)


def _is_lazy(block: Any) -> bool:
    """Only a marked block that is still as it was built: its `complete` knows nothing of a user's changes."""
    if not isinstance(getattr(block, "lazy", None), Lazy):
        return False
    parts = block.component_objects((Var, Constraint), descend_into=False)
    return all(isinstance(part, SeriesVar | Rows) and part.active and not part.changed for part in parts)
