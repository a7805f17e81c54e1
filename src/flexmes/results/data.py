"""A result and a study as plain data, which is all that a report needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import pandas as pd

Frames = Mapping[str, pd.DataFrame]


@dataclass(frozen=True, eq=False, repr=False)
class ResultData:
    """Each key of `summary`, `tables` and `series` is an attribute too."""

    summary: dict[str, Any]
    tables: Frames
    series: Frames

    def __getattr__(self, name: str) -> Any:
        for group in ("tables", "series", "summary"):
            if name in vars(self).get(group, ()):
                return vars(self)[group][name]
        raise AttributeError(f"a result has no '{name}'; see its summary, tables and series")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.summary, *self.tables, *self.series})


AnyResult = TypeVar("AnyResult", bound=ResultData)


def operations_of(result: AnyResult) -> Mapping[str, AnyResult]:
    """Return the result of each period and scenario by its name. That of a model of one year has an empty name."""
    return getattr(result, "rows", {"": result})


@dataclass(frozen=True, eq=False, repr=False)
class StudyData:
    """Each key of `tables` is an attribute too."""

    KIND: ClassVar[str]
    NOTES: ClassVar[Mapping[str, str]]
    """What each table holds. The first is the main one."""

    summary: dict[str, Any]
    tables: Frames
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
