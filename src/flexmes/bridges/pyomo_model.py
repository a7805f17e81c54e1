"""From any linear Pyomo model to a problem, and from its solution back into the model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Block, Constraint, Objective, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.staleflag import StaleFlagManager
from scipy import sparse

from flexmes.bridges.engine import Answer
from flexmes.bridges.pyomo_steps import find_steps
from flexmes.bridges.pyomo_terms import NotLinear, Terms
from flexmes.common.arrays import Floats, Ints
from flexmes.errors import input_error
from flexmes.solver.problem import NO_STEP, Problem

NOT_LINEAR = "has a quadratic or other nonlinear term; flexmes solves only linear and mixed-integer linear models"


class CompiledPyomo:
    """The active part of a model as a `Problem`. Fixed and unused variables get no column."""

    def __init__(self, model: Any, time_index: Sequence[Any] | None = None) -> None:
        _require_supported(model)
        self.model = model
        self.constraints = list(model.component_data_objects(Constraint, active=True))
        self.objective = _only_objective(model)
        self.sense = 1 if self.objective is None else int(self.objective.sense)
        with PauseGC():
            variables, matrix, constants, row_lower, row_upper = self._read()
            fixed = np.array([variable.fixed for variable in variables], bool)
            constants += matrix[:, fixed] @ _fixed_values([variables[column] for column in np.flatnonzero(fixed)])
            self._require_finite(matrix, constants)
            self.variables = [variables[column] for column in np.flatnonzero(~fixed).tolist()]
            matrix = matrix[:, ~fixed]
            cost, matrix = matrix[[-1]].toarray()[0], matrix[:-1]
            lower, upper, integer = _domains(self.variables)
            self.problem = Problem(
                cost=self.sense * cost,
                offset=self.sense * float(constants[-1]),
                lower=lower,
                upper=upper,
                integer=integer,
                column_step=find_steps(self.variables, matrix, time_index),
                matrix=matrix,
                row_lower=row_lower - constants[:-1],
                row_upper=row_upper - constants[:-1],
                row_step=np.full(len(self.constraints), NO_STEP, np.int32),
            )

    def _read(self) -> tuple[list[Any], Any, Floats, Floats, Floats]:
        """Return the variables, their matrix, each row's constant, and the sides. The objective is the last row."""
        terms, ends, constants, lowers, uppers = Terms(), [0], [], [], []
        owner = None
        try:
            for owner in self.constraints:
                lower, body, upper = owner.to_bounded_expression(evaluate_bounds=True)
                constants.append(terms.add(body))
                ends.append(len(terms.variables))
                lowers.append(-np.inf if lower is None else lower)
                uppers.append(np.inf if upper is None else upper)
            owner = self.objective
            constants.append(0.0 if owner is None else terms.add(owner.expr))
            ends.append(len(terms.variables))
        except NotLinear:
            raise input_error(owner.name, NOT_LINEAR) from None  # type: ignore[union-attr]
        variables, columns = _numbered(terms.variables)
        entries = (np.array(terms.coefficients, float), columns, np.array(ends, np.int32))
        matrix = sparse.csr_array(entries, shape=(len(constants), len(variables)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        row_lower, row_upper = np.array(lowers, float), np.array(uppers, float)
        if (undefined := np.flatnonzero(np.isnan(row_lower) | np.isnan(row_upper))).size:
            raise input_error(self.constraints[undefined[0]].name, "has a side that is NaN")
        return variables, matrix, np.array(constants, float), row_lower, row_upper

    def _require_finite(self, matrix: Any, constants: Floats) -> None:
        if (rows := np.flatnonzero(~np.isfinite(matrix.sum(axis=1) + constants))).size:
            raise input_error([*self.constraints, self.objective][rows[0]].name, "has a value that is NaN or infinite")

    def store(self, answer: Answer) -> None:
        """Set the variables' values, and fill the suffixes `dual`, `rc` and `slack` if the model imports them."""
        StaleFlagManager.mark_all_as_stale()
        for variable, value in zip(self.variables, answer.values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)
        for name, owners, values in self.imported_suffixes(answer):
            suffix = self.model.component(name)
            suffix.clear_all_values()
            suffix.update(zip(owners, values.tolist(), strict=True))

    def imported_suffixes(self, answer: Answer) -> list[tuple[str, list[Any], Floats]]:
        """Return the name, the owners and the values of each suffix that the model asks for."""
        problem = self.problem
        sides = np.where(np.isfinite(problem.row_upper), problem.row_upper, problem.row_lower)
        offered = [
            ("dual", self.constraints, answer.duals),
            ("rc", self.variables, answer.reduced_costs),
            ("slack", self.constraints, sides - problem.matrix @ answer.values),
        ]
        asked = {suffix.local_name for suffix in self.model.component_objects(Suffix, True, descend_into=False)}
        return [entry for entry in offered if entry[0] in asked and self.model.component(entry[0]).import_enabled()]


def _require_supported(model: Any) -> None:
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise input_error("model", "must be a concrete Pyomo model; call create_instance() on an abstract one")
    for part in model.component_objects(active=True):
        if isinstance(part, ActiveComponent) and part.ctype not in (Block, Constraint, Objective, Suffix):
            message = f"is a {part.ctype.__name__}, which flexmes cannot solve; write it with binary variables"
            raise input_error(part.name, message)


def _only_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        raise input_error(model.name, f"has {len(objectives)} active objectives; deactivate all but one")
    return objectives[0] if objectives else None


def _numbered(mentions: list[Any]) -> tuple[list[Any], Ints]:
    """Return the distinct variables, and the column of each mention.

    Columns follow the order of declaration, which is the same in every step and gives labels their order in time.
    """
    identities = list(map(id, mentions))
    used = dict(zip(identities, mentions, strict=True))
    components = {id(parent): parent for parent in (variable.parent_component() for variable in used.values())}
    if id(None) in components:
        raise input_error("model", "uses a variable that has been deleted")
    variables = [variable for parent in components.values() for variable in parent.values() if id(variable) in used]
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    return variables, np.fromiter(map(column_of.__getitem__, identities), np.int32, len(identities))


def _fixed_values(variables: list[Any]) -> Floats:
    values = np.array([variable.value for variable in variables], float)
    if (undefined := np.flatnonzero(np.isnan(values))).size:
        raise input_error(variables[undefined[0]].name, "is fixed, but has no value")
    return values


def _domains(variables: list[Any]) -> tuple[Floats, Floats, Any]:
    bounds = [variable.bounds for variable in variables]
    lower = np.array([-np.inf if low is None else low for low, _ in bounds], float)
    upper = np.array([np.inf if high is None else high for _, high in bounds], float)
    if (undefined := np.flatnonzero(np.isnan(lower) | np.isnan(upper))).size:
        raise input_error(variables[undefined[0]].name, "has a bound that is NaN")
    integer = np.array([not variable.is_continuous() for variable in variables], bool)
    for column in np.flatnonzero(integer).tolist():
        if not variables[column].is_integer():
            raise input_error(variables[column].name, "has a domain that is neither an interval nor integers")
    return lower, upper, integer
