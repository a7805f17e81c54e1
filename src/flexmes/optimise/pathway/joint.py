"""Rows of the sheet `periods` in one model, each in the block `periods[name]`.

    objective = sum of weight x probability x the row's objective
    sum of years x probability x the row's CO2 <= co2_budget

The first row of a period holds the variables for new capacity, and its other rows use them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Block, ConcreteModel

from flexmes.algebra.blocks import Minimise, Row
from flexmes.algebra.linear import Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.algebra.offsets import place_steps
from flexmes.components.parts import Build
from flexmes.components.stage import Key, Stage
from flexmes.constraints import investment, lumpy_investment
from flexmes.objectives.objective import add_caps, minimand
from flexmes.objectives.terms import total
from flexmes.optimise.formulation import BUILDERS, Formulation
from flexmes.optimise.pathway.builds import add_builds, design_of, pay_for
from flexmes.system.pathway import PeriodRow, by_period
from flexmes.system.settings import Settings
from flexmes.system.system import System

FOR_THE_PERIOD = (investment.add_investment_limits, investment.add_fixed_ratios, lumpy_investment.add_lumpy_investment)
"""The builders that hold for a period or for each build, and not for a row."""


class Joint:
    def __init__(
        self, name: str, rows: Sequence[PeriodRow], pathway: Sequence[PeriodRow], given: Sequence[Build], chooses: bool
    ) -> None:
        """`rows` are some of the `pathway`. Unless the model `chooses` further builds, it runs on the `given` ones."""
        self.name, self.rows, self._pathway, self._given, self.chooses = name, rows, pathway, given, chooses
        self.settings = rows[0].system.settings
        self.pyomo: Any = ConcreteModel(name)
        self.pyomo.periods = Block(AnyIndex)
        self.builds = list(given)
        self.parts: list[Formulation] = []
        for period in by_period(rows):
            shared: dict[Key, Linear] = {}
            for row in period:
                self.parts.append(self._formulate(row, shared, leads=row is period[0]))
        measure = self.settings.objective
        self.pyomo.objective = Minimise(
            self._weighted(measure, lambda part: minimand(part.stage, part.accounts, measure))
        )
        if (budget := self.settings.co2_budget) is not None:
            meaning = Meaning("CO2 budget", "t", self.settings.place("co2_budget"), has_owner=False)
            self.pyomo.co2_budget = Row(self._total("co2") <= budget, meaning)

    def _formulate(self, row: PeriodRow, shared: dict[Key, Linear], leads: bool) -> Formulation:
        block = self.pyomo.periods[row.name]
        place_steps(block, sum(len(stage.timeline) for stage in self.stages))
        stage = Stage(row.system, self.name, {} if self.chooses else design_of(row, self._given), block, shared)
        for add in BUILDERS:
            if add not in FOR_THE_PERIOD:
                add(stage)
        if self.chooses and leads:
            investment.add_investment_limits(stage)
            self.builds += list(add_builds(stage, row.span, self.builds))
        pay_for(stage, row.span, self.builds, self._pathway)
        return Formulation(stage, add_caps(stage))

    @property
    def stages(self) -> list[Stage]:
        return [part.stage for part in self.parts]

    @property
    def cost(self) -> Linear:
        return self._total("cost")

    def with_settings(self, changed: Callable[[System], Settings]) -> "Joint":
        rows = [replace(row, typed=row.typed.replace(settings=changed(row.typed))) for row in self.rows]
        return Joint(self.name, rows, self._pathway, self._given, self.chooses)

    def _total(self, measure: str) -> Linear:
        return self._weighted(measure, lambda part: total(part.accounts[measure]))

    def _weighted(self, measure: str, yearly: Callable[[Formulation], Linear]) -> Linear:
        return add_up(row.weight(measure) * yearly(part) for row, part in zip(self.rows, self.parts, strict=True))
