"""Building a table from its rows."""

from typing import Any

import pandas as pd


def table(rows: list[tuple[Any, ...]], columns: list[str] | tuple[str, ...], *, indexed: bool = False) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=list(columns))
    return frame.set_index(columns[0]) if indexed else frame
