"""A sweep's tables as the page needs them: a column for each scenario, in units that suit their size."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from flexmes.report.bars import bar, scale_of
from flexmes.report.colours import colours_of
from flexmes.report.document import Figure, Table, figure, label
from flexmes.results.data import Frames
from flexmes.results.measures import money_unit

MOST_SHOWN = 60
MOST_COLUMNS = 7
"""More scenarios than this are rows of a table."""


class Scenarios:
    def __init__(self, summary: Mapping[str, Any], tables: Frames) -> None:
        self.summary, self.tables = summary, tables
        self.solved = tables["sweep"][tables["sweep"]["objective"].notna()].set_index("scenario")
        self.shown = self.solved.head(MOST_SHOWN)
        self.cut = f"The first {MOST_SHOWN} scenarios; the CSV files have all. " * (len(self.solved) > MOST_SHOWN)
        names = dict.fromkeys([*tables["designs"]["group"], *tables["supply"]["source"]])
        self.colours = summary["colours"] | colours_of(dict.fromkeys([*summary["colours"], *names]), summary["colours"])

    def rows_of(self, table: str) -> pd.DataFrame:
        return self.tables[table][self.tables[table]["scenario"].isin(self.shown.index)]

    def spread(self, rows: pd.DataFrame, by: str, amount: str) -> pd.DataFrame:
        """The sums of `amount`, with a row for each value of `by` that has any. An unknown sum stays unknown."""
        sums = rows.groupby([by, "scenario"], sort=False)[amount].sum()
        sums = sums.mask(rows[amount].isna().groupby([rows[by], rows["scenario"]], sort=False).any())
        wide = sums.unstack(fill_value=0).reindex(index=rows[by].unique(), columns=self.shown.index, fill_value=0.0)
        return wide[(wide != 0).any(axis=1)].astype(float)

    def money(self, amounts: "pd.DataFrame | pd.Series[float]", per: str = "") -> tuple[float, str]:
        """What to divide the amounts by, and their unit then."""
        size, prefix = scale_of(largest(amounts) / 100)
        return size, (prefix + money_unit(self.summary, per)).strip()


def largest(amounts: "pd.DataFrame | pd.Series[float]") -> float:
    return float(abs(amounts.fillna(0.0).to_numpy(float)).max(initial=0.0))


def side_by_side(title: str, frame: pd.DataFrame, note: str = "", *, folded: bool = False) -> Table:
    """`frame` has a column for each scenario. Their names are the user's, so none is taken for a column's."""
    frame = frame.dropna(how="all")
    frame = frame.T if frame.shape[1] > MOST_COLUMNS else frame
    plain = frame.astype(float).set_axis(range(frame.shape[1]), axis=1).rename_axis("name")
    table = Table.of(title, plain, note.strip(), folded=folded)
    return replace(table, header=["", *(str(name) for name, values in frame.items() if values.notna().any())])


def stacked_bars(frame: pd.DataFrame, colours: Mapping[str, str], axis_title: str) -> dict[str, Figure]:
    """A bar for each column, made of the rows; nothing if there are none."""
    names = [label(name) for name in frame.columns]
    traces = [bar(label(name), row, "h", marker={"color": colours[str(name)]}) for name, row in frame.iterrows()]
    axis = {"type": "category", "categoryorder": "array", "categoryarray": names[::-1]}
    height = max(30 * len(names), 21 * len(traces), 130) + 90
    drawn = figure(traces, x=label(axis_title), barmode="relative", showlegend=True, yaxis=axis, height=height)
    return {"": drawn} if traces else {}
