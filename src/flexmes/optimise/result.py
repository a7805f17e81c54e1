"""What a solve returns."""

import html
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from flexmes.common.files import warn_if_named_like_a_file
from flexmes.results import store, wording
from flexmes.results.catalogue import SERIES, TABLES
from flexmes.results.data import ResultData

if TYPE_CHECKING:
    from flexmes.report.pathway.plots import PathwayPlots
    from flexmes.report.plots import Plots


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultData):
    """Each key of `summary`, `tables` and `series` is an attribute too: `result.cost`, `result.prices`."""

    inputs: tuple[Path, ...] = ()
    """The files that the system came from, which `write` never overwrites."""

    def __repr__(self) -> str:
        alarm = "AUDIT FAILED; " * (not self.audit_passed) + "DEMAND NOT MET; " * bool(wording.unserved(self.summary))
        return (
            f"<Result: {alarm}{wording.status_line(self.summary)}; {self.minimised} {wording.number(self.objective)}>"
        )

    def _repr_html_(self) -> str:
        lines = [("Warning", unserved, "")] if (unserved := wording.unserved(self.summary)) else []
        lines += [
            (name, wording.number(value) if isinstance(value, float) else value, unit)
            for name, value, unit in wording.headline(self.summary)
        ]
        lines += [("Flexibility", line, "") for line in wording.flexibility(self.summary, self.tables)]
        lines += [("Audit", wording.audit_line(self.summary, self.tables), "")]
        return pd.DataFrame(lines).to_html(index=False, header=False)

    @property
    def plot(self) -> "Plots":
        """The report's figures, as plotly figures."""
        from flexmes.report.plots import Plots  # Not needed to solve.
        from flexmes.report.view import View

        return Plots(View(self))

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write `summary.json`, `results.xlsx`, `report.html` and the CSV files, all of them or none."""
        from flexmes.report.folder import write_result  # Not needed to solve, and slow to import.

        warn_if_named_like_a_file(Path(folder))
        return write_result(Path(folder), self, self.inputs)


@dataclass(frozen=True, eq=False, repr=False)
class PathwayResult(Result):
    """Of a system with the sheet `periods`. Its yearly figures are those of the mean year; `rows` have the series."""

    rows: Mapping[str, Result] = field(default_factory=dict)
    """The whole result of each row, by the name that it has in the table `periods`."""

    def __getattr__(self, name: str) -> Any:
        if name in SERIES or (name in TABLES and name not in vars(self).get("tables", ())):
            raise AttributeError(f"each row has its own '{name}': see result.rows[{next(iter(self.rows))!r}].{name}")
        return super().__getattr__(name)

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(repr(self))}</p>{self.periods.to_html()}"

    @property
    def plot(self) -> "PathwayPlots":  # type: ignore[override]
        """The report's figures, as plotly figures. Each row has the plots of one year."""
        from flexmes.report.pathway.plots import PathwayPlots  # Not needed to solve.

        return PathwayPlots(self)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the pathway's files, and those of each row in a folder below `periods`; all of them or none."""
        from flexmes.report.pathway.folder import write_pathway  # Not needed to solve, and slow to import.

        warn_if_named_like_a_file(Path(folder))
        return write_pathway(Path(folder), self, self.rows, self.inputs)


def operations_of(result: Result) -> Mapping[str, Result]:
    """Return the result of each period and scenario by its name. That of a model of one year has an empty name."""
    return result.rows if isinstance(result, PathwayResult) else {"": result}


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a result back from the folder that `Result.write` or `flexmes solve` filled."""
    summary, tables, series = store.read_result(Path(folder))
    if not (folders := store.row_folders(Path(folder), summary)):
        return Result(summary, tables, series)
    del summary["row_folders"]
    return PathwayResult(summary, tables, {}, rows={name: load_result(own) for name, own in folders.items()})
