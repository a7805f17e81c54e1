"""Excel's own charts, each drawn from a block of cells that the reader can see and change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from flexmes.report.bars import scale_of
from flexmes.results.measures import with_unit

SHEET = "chart_data"
NOTE = "The numbers behind the charts of the summary."
WIDTH, HEIGHT, ROW_HEIGHT = 620, 300, 20


@dataclass(frozen=True)
class Chart:
    title: str
    """With the unit."""
    values: pd.DataFrame
    """A row for each category, and a column for each series."""
    colours: Mapping[str, str]
    """By series; or by category, if there is one series."""
    stacked: bool = False

    def in_money(self, unit: str) -> "Chart":
        """In thousands or millions where the longest bar asks for it, with the unit added to the title."""
        sizes = self.values.abs().to_numpy(float)
        size, prefix = scale_of((sizes.sum(axis=1) if self.stacked else sizes).max(initial=0))
        return replace(self, title=with_unit(self.title, (prefix + unit).strip()), values=self.values / size)


def add_charts(book: Any, target: Any, column: int, charts: Sequence[Chart]) -> None:
    sheet, row = book.add_worksheet(SHEET), 0
    bold, amount = book.add_format({"bold": True}), book.add_format({"num_format": "[>=100]#,##0;[<=-100]-#,##0;0.00"})
    sheet.set_column(0, 0, 34)
    sheet.set_column(1, 60, 16, amount)
    for index, chart in enumerate(charts):
        sheet.write(row, 0, chart.title, bold)
        sheet.write_row(row + 1, 1, list(map(str, chart.values.columns)), bold)
        for offset, (name, *values) in enumerate(chart.values.itertuples()):
            sheet.write_row(row + 2 + offset, 0, [str(name), *values])
        place = {"y_offset": index * (HEIGHT + ROW_HEIGHT // 2), "object_position": 3, "description": chart.title}
        target.insert_chart(0, column, _drawn(book, chart, row), place)
        row += len(chart.values) + 3


def _drawn(book: Any, chart: Chart, row: int) -> Any:
    """Every name is a reference to a cell, since the library takes some texts for formulas."""
    drawn = book.add_chart({"type": "column", "subtype": "stacked"} if chart.stacked else {"type": "bar"})
    first, last = row + 2, row + 1 + len(chart.values)
    for column, name in enumerate(chart.values.columns, start=1):
        if name in chart.colours:
            style: dict[str, Any] = {"fill": {"color": chart.colours[name]}}
        else:
            style = {"points": [{"fill": {"color": chart.colours[one]}} for one in chart.values.index]}
        cells = {"categories": [SHEET, first, 0, last, 0], "values": [SHEET, first, column, last, column]}
        drawn.add_series({"name": [SHEET, row + 1, column], "gap": 50} | cells | style)
    amounts: dict[str, Any] = {
        "major_gridlines": {"visible": True, "line": {"color": "#E0E0E0"}},
        "num_format": "General",
    }
    # Excel would otherwise magnify the rounding between equal bars.
    amounts |= {"min": 0} if chart.values.to_numpy().min() >= 0 else {}
    names = {"label_position": "low"}
    drawn.set_x_axis(names if chart.stacked else amounts | {"label_position": "high"})
    drawn.set_y_axis(amounts if chart.stacked else names | {"reverse": True})
    drawn.set_title({"name": [SHEET, row, 0], "name_font": {"size": 11}})
    drawn.set_legend({"position": "bottom"} if chart.stacked or chart.values.shape[1] > 1 else {"none": True})
    drawn.set_size({"width": WIDTH, "height": HEIGHT})
    return drawn
