"""What all studies share: tables that are saved as CSV files, a workbook and a report."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from flexmes.files import replacing
from flexmes.results import csv_files
from flexmes.results.catalogue import heading
from flexmes.results.report.document import Document
from flexmes.results.report.render import render
from flexmes.results.store import FORMAT_VERSION, earlier_files
from flexmes.results.workbook import write_sheets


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
            sheets = {name: (self.NOTES[name], frame.rename(columns=heading)) for name, frame in self.tables.items() if len(frame)}
            write_sheets(new / "results.xlsx", lines, sheets)
            (new / "report.html").write_text(render(document), encoding="utf-8")
            summary = {"format_version": FORMAT_VERSION, "study": self.KIND, **self.summary, "files": {"tables": tables, "extras": extras}}
            (new / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")
        return folder
