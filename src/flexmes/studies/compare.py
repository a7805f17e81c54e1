"""Network flow beside power flow, after tables 5 to 11 of the exergy thesis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from flexmes.errors import input_error
from flexmes.inputs.checks import change
from flexmes.inputs.scenarios.periods import period_rows
from flexmes.objectives.terms import TermName
from flexmes.optimise.result import Result
from flexmes.optimise.run import Run
from flexmes.report.document import Document
from flexmes.report.studies.compare import comparison_document
from flexmes.results.data import operations_of
from flexmes.solver.control import Listener
from flexmes.studies.physics_check import check_grids
from flexmes.studies.study import Study, labelled, remarks, side_by_side, totals_of
from flexmes.system.system import System


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Study):
    """`nf` and `pf` are the two whole results."""

    KIND: ClassVar[str] = "comparison"
    NOTES: ClassVar[dict[str, str]] = {
        "totals": "The objective, its parts and the run time.",
        "grids": "Which grids are meshed, and how often NF's flows are impossible there.",
        "capacities": "Capacities by node, in MW, and storage sizes in MWh.",
        "utilisation": "Capacity factors and full storage cycles a year.",
        "statistics": "Mean, median and extremes of each output, flow and storage level.",
        "imports": "CExC of each imported carrier, in MWh a year.",
        "duration_curves": "Each link's flow in MW that is reached or exceeded for a share of the time.",
    }

    nf: Result
    pf: Result

    def _parts(self) -> Mapping[str, Result]:
        return {"nf": self.nf, "pf": self.pf}

    def _document(self) -> Document:
        return comparison_document(self, self.nf, self.pf)


def compare(system: System, *, progress: Listener | None = None, **settings: Any) -> Comparison:
    """Solve with network flow everywhere, and with power flow in each grid that has physics and is not set to nf.

    Of a pathway or of weather years, the capacities and totals are those of the mean year. The grids are checked, and
    the flows compared, in each period and scenario.
    """
    physical = change(change(system, **settings), flow_model="pf")
    if not any(grid.physics and grid.flow_model != "nf" for grid in system.grids):
        message = "no grid has physics, so there is no power flow to compare; give one dc or pipe in the sheet grid"
        raise input_error(f"{system.source.name}, grid", message)
    plain = change(physical.replace(grids=[replace(grid, flow_model=None) for grid in physical.grids]), flow_model="nf")
    nf, pf = (Run(one).solve(labelled(progress, name)) for name, one in (("NF", plain), ("PF", physical)))
    operations = {name: (one, operations_of(pf)[name]) for name, one in operations_of(nf).items()}
    systems = {row.name: row.system for row in period_rows(physical)}
    tables = {
        "totals": _difference(totals_of(nf), totals_of(pf)).rename_axis("quantity"),
        "grids": _by_period({name: check_grids(systems[name], pair[0]) for name, pair in operations.items()}),
        "capacities": _capacities(nf, pf),
        "utilisation": _beside(nf.units, pf.units, ["capacity_factor", "storage_cycles"]).dropna(how="all"),
        "statistics": _by_period({name: _statistics(*pair) for name, pair in operations.items()}),
        "imports": _difference(*(_imports(physical, one) for one in (nf, pf))).rename_axis("carrier"),
        "duration_curves": pd.concat([_duration_curves(*pair, name) for name, pair in operations.items()], axis=1),
    }
    summary = {
        "name": system.source.name,
        "status": "optimal" if nf.status == pf.status == "optimal" else "feasible",
        "difference": (pf.objective - nf.objective) / (abs(nf.objective) or 1.0),
        "nf": nf.summary,
        "pf": pf.summary,
        **remarks(pf.warnings, (nf, pf), ("under NF", "under PF")),
    }
    return Comparison(summary, tables, system.source.files, nf, pf)


def _by_period(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the tables one below the other, with a column `period` unless they are of a model of one year."""
    if "" in frames:
        return frames[""]
    whole = pd.concat([frame.assign(period=name) for name, frame in frames.items()])
    return whole[["period", *whole.columns[:-1]]]


def _difference(nf: "pd.Series[float]", pf: "pd.Series[float]") -> pd.DataFrame:
    return side_by_side(nf=nf, pf=pf)


def _beside(nf: pd.DataFrame, pf: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame({f"{name}_{side}": frame[name] for name in columns for side, frame in (("nf", nf), ("pf", pf))})


def _capacities(nf: Result, pf: Result) -> pd.DataFrame:
    parts = []
    for column, unit in (("capacity_mw", "MW"), ("capacity_mwh", "MWh")):
        # Where NF sees no difference between two nodes, only the sum over a type tells anything.
        several = nf.units["type"].duplicated(keep=False)
        sums = (
            one.units[several].groupby("type", sort=False)[column].sum().add_suffix(", all nodes") for one in (nf, pf)
        )
        parts += [
            _difference(*sums).assign(node="", unit=unit),
            _difference(nf.units[column], pf.units[column]).assign(node=nf.units["node"], unit=unit),
        ]
    grown = nf.links["new_mw"] + pf.links["new_mw"] > 0
    parts.append(
        _difference(nf.links["rightward_mw"][grown], pf.links["rightward_mw"][grown]).assign(node="", unit="MW")
    )
    frame = pd.concat([part for part in parts if len(part)] or parts[:1]).rename_axis("component").reset_index()
    return frame[(frame["nf"] > 0) | (frame["pf"] > 0)][
        ["component", "node", "unit", "nf", "pf", "difference"]
    ].reset_index(drop=True)


def _statistics(nf: Result, pf: Result) -> pd.DataFrame:
    sides = [one.statistics.set_index(["series", "component", "unit"]) for one in (nf, pf)]
    frame = _beside(sides[0], sides[1], ["mean", "median", "min", "max"])
    return frame[frame.any(axis=1)].reset_index()


def _imports(system: System, result: Result) -> "pd.Series[float]":
    terms = result.cexc_terms[result.cexc_terms["term"] == TermName.IMPORTS]
    carriers = [system.unit_named[name].fuel if name in system.unit_named else name for name in terms["component"]]
    return terms["cexc_mwh"].groupby(np.array(carriers, dtype=object), sort=False).sum()


def _duration_curves(nf: Result, pf: Result, period: str) -> pd.DataFrame:
    shares = np.linspace(0, 1, 101)
    columns = {
        f"{link} {name} {period}".rstrip(): np.quantile(one.flows[link], 1 - shares)
        for link in nf.flows
        for name, one in (("NF", nf), ("PF", pf))
    }
    return pd.DataFrame(columns, pd.Index(shares.round(2), name="share_of_time"))
