"""Building a table from its rows."""

from collections.abc import Sequence
from typing import Any

import pandas as pd


def table(rows: list[tuple[Any, ...]], columns: list[str] | tuple[str, ...], *, indexed: bool = False) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=list(columns))
    return frame.set_index(columns[0]) if indexed else frame


def stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One below the other. Empty ones would blur the columns' types."""
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
