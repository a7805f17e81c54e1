"""Putting a model together: the operation of each period and scenario, on the investment that they share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

from pyomo.core import Any as AnyIndex
from pyomo.core import Block, ConcreteModel

from flexmes.algebra.blocks import Minimise, Row, Total
from flexmes.algebra.linear import Linear
from flexmes.algebra.meaning import Label, Meaning
from flexmes.algebra.offsets import place_steps, placed_block
from flexmes.components import links, markets, nodes, units
from flexmes.components.parts import Build
from flexmes.components.stage import PeriodInvestment, Stage
from flexmes.constraints.registry import CONSTRAINTS
from flexmes.objectives.objective import add_caps, minimand
from flexmes.objectives.terms import Term, total
from flexmes.optimise.aggregate import aggregate
from flexmes.system.pathway import PeriodRow, by_period, first_prices
from flexmes.system.settings import Settings
from flexmes.system.system import System

BUILDERS = (nodes.add_nodes, units.add_units, links.add_links, markets.add_markets, *CONSTRAINTS)


class Solvable(Protocol):
    """What one solve takes: the periods and scenarios of one system, or several systems that trade."""

    @property
    def pyomo(self) -> Any: ...

    @property
    def stages(self) -> list[Stage]: ...

    @property
    def cost(self) -> Linear: ...

    def with_settings(self, changed: Callable[[System], Settings]) -> "Solvable": ...


@dataclass(frozen=True, eq=False)
class Operation:
    """One period and scenario of a model."""

    stage: Stage
    accounts: dict[str, list[Term]]
    """The terms of `cost`, `cexc` and `co2`."""

    def minimand(self, measure: str) -> Linear:
        return minimand(self.stage, self.accounts, measure)


class Formulation:
    """Periods and scenarios in one Pyomo model, each in the block `periods[name]`. One year alone fills the root."""

    def __init__(
        self, name: str, rows: Sequence[PeriodRow], run: Sequence[PeriodRow], given: Sequence[Build], chooses: bool
    ) -> None:
        """`rows` are some of those of the `run`. Unless the model `chooses` further builds, it has the `given` ones."""
        self.name, self.rows, self._run, self._given, self._chooses = name, rows, run, given, chooses
        self.settings = rows[0].system.settings
        self.pyomo: Any = ConcreteModel(name)
        self.builds = list(given)
        self.operations: list[Operation] = []
        for period in by_period(rows):
            investment = PeriodInvestment(period[0].span, self.builds, chooses, partial(first_prices, run))
            for row in period:
                self.operations.append(_operation(Stage(row.system, name, self._block_for(row), investment)))
        self.pyomo.objective = Minimise(self.minimand(self.settings.objective))
        if (budget := self.settings.co2_budget) is not None:
            meaning = Meaning(Label.CO2_BUDGET, "t", self.settings.place("co2_budget"), has_owner=False)
            self.pyomo.co2_budget = Row(self.total("co2") <= budget, meaning)

    def _block_for(self, row: PeriodRow) -> Any:
        if row.is_whole_run:
            return self.pyomo
        if not self.operations:
            self.pyomo.periods = Block(AnyIndex)
        block = self.pyomo.periods[row.name]
        place_steps(block, sum(len(stage.timeline) for stage in self.stages), f"the period {row.name}")
        return block

    @property
    def stages(self) -> list[Stage]:
        return [operation.stage for operation in self.operations]

    @property
    def cost(self) -> Linear:
        return self.total("cost")

    def total(self, measure: str) -> Linear:
        """Return the cost, CExC or CO2 of all periods and scenarios."""
        return aggregate(self.rows, measure, (total(operation.accounts[measure]) for operation in self.operations))

    def minimand(self, measure: str) -> Linear:
        """Return that total with the penalties on shortages."""
        return aggregate(self.rows, measure, (operation.minimand(measure) for operation in self.operations))

    def with_settings(self, changed: Callable[[System], Settings]) -> "Formulation":
        rows = [replace(row, typed=row.typed.replace(settings=changed(row.typed))) for row in self.rows]
        return Formulation(self.name, rows, self._run, self._given, self._chooses)


def formulate(system: System, name: str) -> Formulation:
    """Return one stage of a system of one year, with no builds given."""
    rows = [PeriodRow.whole_run(system)]
    return Formulation(name, rows, rows, [], chooses=name == "invest")


def _operation(stage: Stage) -> Operation:
    for add in BUILDERS:
        add(stage)
    accounts = add_caps(stage)
    for measure, terms in accounts.items():
        stage.pyomo.add_component(measure, Total(total(terms)))
    return Operation(stage, accounts)


def stage_of(model: Solvable, part: Any) -> Stage:
    """The stage that a variable or a constraint belongs to; the first for one that belongs to none."""
    block = placed_block(part)
    return next((stage for stage in model.stages if stage.pyomo is block), model.stages[0])
