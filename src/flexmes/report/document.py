"""What a report is made of. Figures are plotly's JSON structure, with NumPy arrays for the data."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from flexmes.results.catalogue import heading
from flexmes.results.wording import number

Figure = dict[str, Any]
MOST_ROWS = 300
MOST_GRIDS_APART = 3
"""Each of these has its own panel, so that it is printed too."""


@dataclass(frozen=True)
class Panel:
    """One figure, or several of which the reader picks one."""

    key: str
    title: str
    figures: Mapping[str, Figure]
    note: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    note: str = ""
    folded: bool = False

    @classmethod
    def of(
        cls, title: str, frame: pd.DataFrame, note: str = "", *, folded: bool = False, currency: str = ""
    ) -> "Table":
        """Columns that hold nothing are left out."""
        flat = frame.reset_index() if any(frame.index.names) else frame
        cells = flat.to_numpy(dtype=object)
        is_missing = pd.isna(cells)
        kept = ~is_missing.all(axis=0) & (np.where(is_missing, "missing", cells) != "").any(axis=0)
        rows = [[_text(value) for value in row] for row in cells[:MOST_ROWS, kept].tolist()] if kept.any() else []
        cut = f" The first {MOST_ROWS} of {len(flat):,} rows; the CSV file has all." if len(flat) > MOST_ROWS else ""
        header = [heading(str(name), currency) for name in flat.columns[kept]]
        numeric = [kind.kind in "fi" for kind in flat.dtypes[kept]]
        return cls(title, header, rows, numeric, note + cut, folded or len(rows) > 25)


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Panel | Table | str]


@dataclass(frozen=True)
class Document:
    title: str
    verdict: str
    good: bool
    """Whether the verdict is one to rely on."""
    sections: Sequence[Section]
    cards: Sequence[tuple[str, str, str]] = ()
    lists: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Short lists under the cards, by title."""
    alarm: str = ""
    links: Mapping[str, str] = field(default_factory=dict)
    """To the reports of its parts, by their names."""


def warning_table(warnings: Sequence[str]) -> Table:
    return Table("Warnings about the input", ["warning"], [[warning] for warning in warnings], [False])


def note_table(notes: Sequence[str]) -> Table:
    return Table("Notes: cells without effect on the optimum", ["note"], [[note] for note in notes], [False])


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if pd.isna(value):
        return ""
    return number(value) if isinstance(value, float) else str(value)


def label(name: object) -> str:
    """Plotly reads tags in its labels; a user's name must stay text."""
    return html.escape(str(name), quote=False)


def figure(traces: list[dict[str, Any]], x: Any = "", y: Any = "", **layout: Any) -> Figure:
    axis = {"gridcolor": "#E8E8E8", "zerolinecolor": "#999999", "automargin": True, "separatethousands": True}
    base = {
        "height": 360,
        "margin": {"l": 60, "r": 20, "t": 20, "b": 50},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#222222"},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hoverlabel": {"namelength": -1},
        "xaxis": axis | {"title": {"text": x}, "exponentformat": "none"} | layout.pop("xaxis", {}),
        "yaxis": axis | {"title": {"text": y}, "exponentformat": "none"} | layout.pop("yaxis", {}),
    }
    return {"data": traces, "layout": base | layout}
