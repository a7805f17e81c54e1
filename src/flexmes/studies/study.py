"""What all studies share: tables that are saved as CSV files, a workbook and a report."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from flexmes.common.files import replacing, warn_if_named_like_a_file
from flexmes.optimise.result import Result
from flexmes.report.colours import colours_of
from flexmes.report.document import Document, Section, warning_table
from flexmes.report.folder import fill_folder
from flexmes.report.render import render
from flexmes.report.sheets import write_sheets
from flexmes.results import csv_files
from flexmes.results.catalogue import heading
from flexmes.results.data import StudyData
from flexmes.results.store import FORMAT_VERSION, earlier_files, write_summary
from flexmes.results.wording import audit_line
from flexmes.solver.control import Listener
from flexmes.system.system import System
from flexmes.system.units import resolved_units

MOST_CELLS = 300_000
"""A larger table is written as CSV only."""
SIZES = ("capacity_mw", "new_mw", "capacity_mwh", "new_mwh", "output_mwh")
"""What a table of many designs holds of each unit group."""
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
    """Two columns, and the second less the first. A row that one lacks is 0 there; an unknown figure stays unknown."""
    rows = list(dict.fromkeys(row for one in two.values() for row in one.index))
    columns = {name: one.reindex(rows, fill_value=0.0) for name, one in two.items()}
    frame = pd.DataFrame(columns, dtype=float).dropna(how="all")
    change = frame.iloc[:, 1] - frame.iloc[:, 0]
    return frame.assign(difference=change.mask(change.abs() <= 1e-9 * frame.abs().max(axis=1), 0.0))


def remarks(warnings: Iterable[object], results: Iterable[Result]) -> dict[str, list[str]]:
    """The entries that every study's summary has: the input's warnings, and the audits that failed."""
    failures = (audit_line(result.summary, result.tables) for result in results if not result.audit_passed)
    return {"warnings": list(dict.fromkeys(map(str, warnings))), "audit_failures": list(dict.fromkeys(failures))}


def labelled(progress: Listener | None, name: str) -> Listener | None:
    """The same listener, told which of a study's solves is running."""
    return progress and (lambda step: progress(replace(step, activity=f"{name}, {step.activity}")))


def group_colours(system: System) -> dict[str, str]:
    """The colours that the report of a single solve would use."""
    groups = dict.fromkeys(unit.group for unit in resolved_units(system))
    return colours_of(groups, {group.name: group.colour for group in system.unit_groups if group.colour})


@dataclass(frozen=True, eq=False, repr=False)
class Study(StudyData):
    """Each key of `tables` is an attribute too."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>\n{self.table}"

    def _repr_html_(self) -> str:
        return self.table.to_html(max_rows=30)

    def _document(self) -> Document:
        raise NotImplementedError

    def _parts(self) -> Mapping[str, Result]:
        """Whole results that are saved too, by their folders' names."""
        return {}

    def _write_extras(self, folder: Path) -> None:
        """Further files, into a folder that is moved into place with the rest."""

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write `summary.json`, `results.xlsx`, `report.html` and a CSV file for each table, all of them or none.

        The whole results of a comparison, a simulation or an exchange go into folders below it.
        """
        folder, document, parts = Path(folder), self._document_with_remarks(), self._parts()
        warn_if_named_like_a_file(folder)
        stale = earlier_files(folder) + [f"{name}/{file}" for name in parts for file in earlier_files(folder / name)]
        with replacing(folder, stale=stale, inputs=self.inputs) as new:
            self._write_extras(new)
            extras = {file.name: {"file": file.name} for file in sorted(new.iterdir())}
            for name, result in parts.items():
                (new / name).mkdir()
                fill_folder(new / name, result)
            tables = {name: csv_files.write_table(new / f"{name}.csv", frame) for name, frame in self.tables.items()}
            self._write_workbook(new / "results.xlsx", document)
            (new / "report.html").write_text(render(document), encoding="utf-8")
            files = {"tables": tables, "extras": extras}
            write_summary(new, {"format_version": FORMAT_VERSION, "study": self.KIND, **self.summary, "files": files})
        return folder

    def _document_with_remarks(self) -> Document:
        document, warnings = self._document(), Section("Warnings", [warning_table(self.summary["warnings"])])
        return replace(
            document, alarm=" ".join(self.summary["audit_failures"]), sections=[*document.sections, warnings]
        )

    def _write_workbook(self, path: Path, document: Document) -> None:
        lines: list[list[Any]] = [[document.title], ["", document.verdict]]
        lists = {
            "Audit": self.summary["audit_failures"],
            **document.lists,
            "Warnings": self.summary["warnings"],
            "Too long for this workbook; see the CSV files": [
                name for name, frame in self.tables.items() if frame.size > MOST_CELLS
            ],
        }
        for title, entries in lists.items():
            lines += [[], [title], *(["", entry] for entry in entries)] if entries else []
        sheets = {
            name: (self.NOTES[name], frame.rename(columns=heading))
            for name, frame in self.tables.items()
            if 0 < frame.size <= MOST_CELLS
        }
        write_sheets(path, lines, sheets)
