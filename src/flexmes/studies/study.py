"""What all studies share: tables that are saved as CSV files, a workbook and a report."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from flexmes.common.files import replacing, warn_if_named_like_a_file
from flexmes.optimise.result import Result
from flexmes.report.colours import NO_TECHNOLOGY, colours_of
from flexmes.report.document import Document, Section, warning_table
from flexmes.report.folder import fill_folder
from flexmes.report.render import render
from flexmes.report.sheet_charts import Chart
from flexmes.report.sheets import Alarm, Lines, write_sheets
from flexmes.report.summary_sheet import texts, titled
from flexmes.results import csv_files
from flexmes.results.catalogue import heading
from flexmes.results.data import StudyData
from flexmes.results.measures import currency_of
from flexmes.results.store import FORMAT_VERSION, earlier_files, write_summary
from flexmes.results.wording import audit_line, shows_cexc, unserved, unserved_in
from flexmes.solver.control import Listener
from flexmes.system.system import System
from flexmes.system.units import technologies_of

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
    totals = {title: result.summary[name] for name, title in TOTALS.items()}
    if not shows_cexc(result.summary):
        totals[TOTALS["cexc"]], parts = None, dict.fromkeys(parts)
    return pd.Series(totals | parts | {"run time (s)": seconds}, dtype=float)


def side_by_side(**two: "pd.Series[float]") -> pd.DataFrame:
    """Two columns, and the second less the first. A row that one lacks is 0 there; an unknown figure stays unknown."""
    rows = list(dict.fromkeys(row for one in two.values() for row in one.index))
    columns = {name: one.reindex(rows, fill_value=0.0) for name, one in two.items()}
    frame = pd.DataFrame(columns, dtype=float).dropna(how="all")
    change = frame.iloc[:, 1] - frame.iloc[:, 0]
    return frame.assign(difference=change.mask(change.abs() <= 1e-9 * frame.abs().max(axis=1), 0.0))


def remarks(warnings: Iterable[object], results: Sequence[Result], names: Iterable[str] = ()) -> dict[str, Any]:
    """The entries that every study's summary has. `names` say which solve each result is, as in 'under NF'."""
    failures = (audit_line(result.summary, result.tables) for result in results if not result.audit_passed)
    short = {name: one.loss_of_load_mwh for name, one in zip(names, results, strict=False) if unserved(one.summary)}
    return {
        "currency": next((currency_of(result.summary) for result in results), "") or None,
        "unserved": unserved_in(short),
        "warnings": list(dict.fromkeys(map(str, warnings))),
        "audit_failures": list(dict.fromkeys(failures)),
    }


def extent_of(result: Result) -> dict[str, Any]:
    """Return the entries of a study's summary that say which years it covers; none for a model of one year."""
    return {name: result.summary[name] for name in ("first_year", "years") if name in result.summary}


def labelled(progress: Listener | None, name: str) -> Listener | None:
    """The same listener, told which of a study's solves is running."""
    return progress and (lambda step: progress(replace(step, activity=f"{name}, {step.activity}")))


def group_colours(system: System) -> dict[str, str]:
    """The colours that the report of a single solve would use."""
    given = {group.name: group.colour for group in system.unit_groups if group.colour}
    return NO_TECHNOLOGY | colours_of(technologies_of(system), given)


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

    def _workbook_figures(self) -> tuple[Mapping[str, Lines], Sequence[Chart]]:
        """Titled lines and charts for the first sheet."""
        return {}, ()

    def _write_extras(self, folder: Path) -> None:
        """Further files, into a folder that is moved into place with the rest."""

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write `summary.json`, `results.xlsx`, `report.html` and a CSV file for each table, all of them or none.

        The whole results of a comparison, a simulation or an exchange go into folders below it.
        """
        folder, document, parts = Path(folder), self._document_with_remarks(), self._parts()
        warn_if_named_like_a_file(folder)

        def stale(own: Path) -> list[str]:
            return earlier_files(own) + [f"{name}/{file}" for name in parts for file in earlier_files(own / name)]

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
        alarms = [self.summary.get("unserved"), *self.summary["audit_failures"], document.alarm]
        return replace(
            document,
            alarm=" ".join(filter(None, alarms)),
            sections=[*document.sections, warnings],
        )

    def _write_workbook(self, path: Path, document: Document) -> None:
        lines: list[Sequence[Any]] = [[document.title], ["", document.verdict]]
        if document.alarm:
            lines.insert(1, [Alarm(document.alarm)])
        lines += [[name, f"{value} {unit}".strip()] for name, value, unit in document.cards]
        lists = {
            **document.lists,
            "Warnings": self.summary["warnings"],
            "Too long for this workbook; see the CSV files": [
                name for name, frame in self.tables.items() if frame.size > MOST_CELLS
            ],
        }
        figures, charts = self._workbook_figures()
        lines += titled({**{title: texts(entries) for title, entries in lists.items()}, **figures})
        sheets = {
            name: (self.NOTES[name], frame.rename(columns=partial(heading, currency=currency_of(self.summary))))
            for name, frame in self.tables.items()
            if 0 < frame.size <= MOST_CELLS
        }
        write_sheets(path, lines, sheets, charts)
