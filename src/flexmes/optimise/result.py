"""What a solve returns."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from flexmes.common.files import warn_if_named_like_a_file
from flexmes.results import store, wording
from flexmes.results.data import ResultData

if TYPE_CHECKING:
    from flexmes.report.plots import Plots


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultData):
    """Each key of `summary`, `tables` and `series` is an attribute too: `result.cost`, `result.prices`."""

    inputs: tuple[Path, ...] = ()
    """The files that the system came from, which `write` never overwrites."""

    def __repr__(self) -> str:
        alarm = "" if self.audit_passed else "AUDIT FAILED; "
        return (
            f"<Result: {alarm}{wording.status_line(self.summary)}; {self.minimised} {wording.number(self.objective)}>"
        )

    def _repr_html_(self) -> str:
        lines = [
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


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a result back from the folder that `Result.write` or `flexmes solve` filled."""
    return Result(*store.read_result(Path(folder)))
