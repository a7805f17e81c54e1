"""What a solve returns."""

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
from flexmes.results.overview import overview_of
from flexmes.results.upgrade import upgraded

if TYPE_CHECKING:
    from flexmes.report.plots import PathwayPlots, Plots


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
        overview = overview_of(self)
        lines = [*(("Warning", alarm, "") for alarm in overview.alarms), ("Status", overview.status, "")]
        lines += [(name, wording.number(value), unit) for name, value, unit in overview.figures]
        lines += [(topic.title, sentence, "") for topic in overview.topics for sentence in topic.sentences]
        lines += [("Audit", wording.audit_line(self.summary, self.tables), "")]
        return pd.DataFrame(lines).to_html(index=False, header=False)

    @property
    def plot(self) -> "Plots":
        """The report's figures, as plotly figures."""
        from flexmes.report.plots import Plots  # Not needed to solve.
        from flexmes.report.view import View

        return Plots(View(self))

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write `summary.json`, `results.xlsx`, `report.html` and the CSV files, all of them or none.

        The results of its periods and scenarios, if it has any, go into folders below `periods`.
        """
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
        return super()._repr_html_() + self.periods.to_html()

    @property
    def plot(self) -> "PathwayPlots":  # type: ignore[override]
        """The report's figures, as plotly figures. Each row has the plots of one year."""
        from flexmes.report.plots import PathwayPlots  # Not needed to solve.

        return PathwayPlots(self)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a result back from the folder that `Result.write` or `flexmes solve` filled.

    A table that an earlier release did not save is empty, and `result.tables_not_saved` names it.
    """
    summary, tables, series = store.read_result(Path(folder))
    summary, tables = upgraded(summary, tables)
    if not (folders := store.row_folders(Path(folder), summary)):
        return Result(summary, tables, series)
    del summary["row_folders"]
    return PathwayResult(summary, tables, {}, rows={name: load_result(own) for name, own in folders.items()})
