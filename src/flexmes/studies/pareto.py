"""The trade-off front between two of cost, CExC and CO2, by the epsilon-constraint method."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from flexmes.errors import SolveError, input_error
from flexmes.inputs.checks import change, check
from flexmes.optimise.result import Result
from flexmes.optimise.run import Run
from flexmes.optimise.solving import Starts
from flexmes.report.document import Document
from flexmes.report.plots import as_plotly
from flexmes.report.studies.pareto import front_document, front_figure
from flexmes.results.data import operations_of
from flexmes.results.measures import measure_unit
from flexmes.results.savings import paid
from flexmes.results.tables.frames import table
from flexmes.results.wording import COLUMN_OF, number, shows_cexc, total_key, total_unit
from flexmes.solver.control import Listener
from flexmes.studies.one_stage import add_cap, first_stage, just_above, reached
from flexmes.studies.study import SIZES, Study, extent_of, group_colours, labelled, remarks
from flexmes.system.system import System

SAME = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Front(Study):
    """`table` has a row for each point, from the best of the first measure to the best of the second."""

    KIND: ClassVar[str] = "front"
    NOTES: ClassVar[dict[str, str]] = {
        "pareto": (
            "The points of the front. The step price is what the first measure rises by, for each unit that the "
            "second falls. Between cost and CO2, it leaves out any price paid for CO2."
        ),
        "designs": "Capacity and yearly output of each unit group at each point; of a pathway, in the mean year.",
    }

    results: tuple[Result, ...]

    def plot(self) -> Any:
        """The front as a plotly figure."""
        return as_plotly(front_figure(self))

    def steps(self) -> list[str]:
        """Each step along the front, in words."""
        first, second = self.summary["between"]
        saved, prices = -self.table[total_key(self.summary, second)].diff(), self.table["step_price"]
        return [
            f"To point {point}: {number(saved[point])} {total_unit(self.summary, second)} less, at "
            f"{number(prices[point])} {measure_unit(self.summary, first, 'each')}."
            for point in self.table.index[1:]
        ]

    def _document(self) -> Document:
        return front_document(self, self.steps())


def pareto(
    system: System,
    first: str = "cost",
    second: str = "co2",
    *,
    points: int = 7,
    progress: Listener | None = None,
    **settings: Any,
) -> Front:
    """Minimise `first` under `points` evenly spaced caps on `second`. With both modes on, only investment runs.

    Of a pathway, the measures are the present value and the totals over all years.
    Of weather years, they are expected values.
    """
    first, second = str(first).lower(), str(second).lower()
    if first == second or not {first, second} <= COLUMN_OF.keys():
        raise input_error(
            "between", f"needs two different measures out of {', '.join(COLUMN_OF)}, not {first} and {second}"
        )
    if points < 2:
        raise input_error("points", "must be at least 2")
    system = first_stage(system, settings)
    starts: Starts = {}

    def solve(title: str, minimised: str, capped: str, most: float | None = None) -> tuple[Result, float]:
        run = Run(change(system, objective=minimised), starts, breaks_ties=False, in_one_model=True)
        if most is not None:
            add_cap(run, capped, most)
        return run.solve(labelled(progress, title)), reached(run, second)

    def end(best: str, other: str) -> tuple[Result, float]:
        """Of the designs that are best in one measure, the best in the other."""
        alone = solve(f"lowest {best}", best, other)
        try:
            return solve(f"lowest {best}, then {other}", other, best, just_above(alone[0]))
        except SolveError:
            return alone

    (cheapest, highest), (cleanest, lowest) = end(first, second), end(second, first)
    caps: list[float] = (
        np.linspace(highest, lowest, points)[1:-1].tolist() if highest - lowest > SAME * abs(highest) else []
    )
    between = [solve(f"point {index}", first, second, cap)[0] for index, cap in enumerate(caps, start=2)]
    key_of = {measure: total_key(cheapest.summary, measure) for measure in COLUMN_OF}
    results = _undominated([cheapest, *between, cleanest], key_of[first], key_of[second])

    shown = tuple(dict.fromkeys([*COLUMN_OF.values(), "loss_of_load_mwh", "status", "gap", *key_of.values()]))
    front = table(
        [(point, *(one.summary[name] for name in shown)) for point, one in enumerate(results, 1)],
        ("point", *shown),
        indexed=True,
    )
    if "cexc" not in (first, second) and not all(shows_cexc(one.summary) for one in results):
        front["cexc"] = front[key_of["cexc"]] = np.nan
    amounts = {measure: front[column] for measure, column in key_of.items()}
    if {first, second} == {"cost", "co2"}:
        # As against a reference, the cost of avoiding a tonne leaves out the price that the tonne would have paid.
        amounts["cost"] = amounts["cost"] - [_paid_for_co2(one) for one in results]
    front.insert(3, "step_price", -amounts[first].diff() / amounts[second].diff())
    designs = pd.concat(
        {point: one.unit_groups[list(SIZES)] for point, one in enumerate(results, 1)}, names=["point"]
    ).reset_index()
    warnings = dict.fromkeys(one for measure in (first, second) for one in check(change(system, objective=measure)))
    summary = {
        "name": system.source.name,
        "between": [first, second],
        "stage": cheapest.stage,
        **extent_of(cheapest),
        "colours": group_colours(system),
        **remarks(list(warnings), results, (f"at point {point}" for point in front.index)),
    }
    return Front(summary, {"pareto": front, "designs": designs}, system.source.files, tuple(results))


def _paid_for_co2(result: Result) -> float:
    """Return the present value of what all periods and scenarios pay for their CO2."""
    weights = result.tables["periods"]["weight"] if "periods" in result.tables else {"": 1.0}
    return sum(weights[name] * paid(operation, ["CO2"]) for name, operation in operations_of(result).items())


def _undominated(results: list[Result], first: str, second: str) -> list[Result]:
    """A gap or an integer can leave a point behind another, and two caps can give the same point."""
    kept: list[Result] = []
    for result in sorted(results, key=lambda one: (one.summary[first], one.summary[second])):
        if not kept or result.summary[second] < kept[-1].summary[second] - SAME * max(abs(kept[0].summary[second]), 1):
            kept.append(result)
    return kept
