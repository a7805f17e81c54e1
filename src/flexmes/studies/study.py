"""What all studies share: tables that are saved as CSV files, a workbook and a report."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from flexmes.files import replacing
from flexmes.results import csv_files
from flexmes.results.catalogue import heading
from flexmes.results.report.colours import colours_of
from flexmes.results.report.document import Document
from flexmes.results.report.render import render
from flexmes.results.result import Result
from flexmes.results.sheets import write_sheets
from flexmes.results.store import FORMAT_VERSION, earlier_files
from flexmes.solver.control import Listener
from flexmes.system.kinds import group_of
from flexmes.system.system import System

MOST_CELLS = 300_000
"""A larger table is written as CSV only."""
TOTALS = {
    "objective": "objective",
    "gap": "proven gap (share)",
    "cost": "cost (a year)",
    "cexc": "CExC (MWh/year)",
    "co2_t": "CO2 (t/year)",
    "loss_of_load_mwh": "loss of load (MWh/year)",
    "surplus_mwh": "surplus (MWh/year)",
    "curtailment_mwh": "curtailment (MWh/year)",
    "curve_deviation_mbar": "largest deviation from a pipe's true curve (mbar)",
}


def totals_of(result: Result) -> "pd.Series[float]":
    terms = result.cexc_terms.groupby("term", sort=False)["cexc_mwh"].sum()
    parts = {
        f"CExC {'yield' if amount < 0 else 'expenditure'}: {term} (MWh/year)": abs(amount)
        for term, amount in terms.items()
    }
    seconds = result.seconds["build"] + result.seconds["solve"]
    return pd.Series(
        {title: result.summary[name] for name, title in TOTALS.items()} | parts | {"run time (s)": seconds}, dtype=float
    )


def side_by_side(**two: "pd.Series[float]") -> pd.DataFrame:
    """Two columns, and the second less the first."""
    frame = pd.concat(two, axis=1, sort=False).astype(float).dropna(how="all").fillna(0.0)
    change = frame.iloc[:, 1] - frame.iloc[:, 0]
    return frame.assign(difference=change.where(change.abs() > 1e-9 * frame.abs().max(axis=1), 0.0))


def labelled(progress: Listener | None, name: str) -> Listener | None:
    """The same listener, told which of a study's solves is running."""
    return progress and (lambda step: progress(replace(step, activity=f"{name}, {step.activity}")))


def group_colours(system: System) -> dict[str, str]:
    """The colours that the report of a single solve would use."""
    groups = dict.fromkeys(map(group_of, system.units))
    return colours_of(groups, {group.name: group.colour for group in system.unit_groups if group.colour})


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Each key of `tables` is an attribute too."""

    KIND: ClassVar[str]
    NOTES: ClassVar[Mapping[str, str]]
    """What each table holds. The first is the main one."""

    summary: dict[str, Any]
    tables: Mapping[str, pd.DataFrame]
    inputs: tuple[Path, ...]

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("tables", ()):
            return self.tables[name]
        raise AttributeError(f"a {self.KIND} has no '{name}'; see its summary and tables")

    @property
    def table(self) -> pd.DataFrame:
        """The main table."""
        return self.tables[next(iter(self.NOTES))]

    def __getitem__(self, column: str) -> "pd.Series[Any]":
        return self.table[column]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>\n{self.table}"

    def _repr_html_(self) -> str:
        return self.table.to_html(max_rows=30)

    def _document(self) -> Document:
        raise NotImplementedError

    def _write_extras(self, folder: Path) -> None:
        """Further files, into a folder that is moved into place with the rest."""

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write `summary.json`, `results.xlsx`, `report.html` and a CSV file for each table, all of them or none."""
        folder, document = Path(folder), self._document()
        with replacing(folder, stale=earlier_files(folder), inputs=self.inputs) as new:
            self._write_extras(new)
            extras = {file.name: {"file": file.name} for file in sorted(new.iterdir())}
            tables = {name: csv_files.write_table(new / f"{name}.csv", frame) for name, frame in self.tables.items()}
            lines: list[list[Any]] = [[document.title], ["", document.verdict]]
            for title, entries in document.lists.items():
                lines += [[], [title], *(["", entry] for entry in entries)] if entries else []
            sheets = {
                name: (self.NOTES[name], frame.rename(columns=heading))
                for name, frame in self.tables.items()
                if 0 < frame.size <= MOST_CELLS
            }
            write_sheets(new / "results.xlsx", lines, sheets)
            (new / "report.html").write_text(render(document), encoding="utf-8")
            summary = {
                "format_version": FORMAT_VERSION,
                "study": self.KIND,
                **self.summary,
                "files": {"tables": tables, "extras": extras},
            }
            (new / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")
        return folder
