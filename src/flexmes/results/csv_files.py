"""Tables as CSV files that keep text as text, and come back as they were."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexmes.common.files import escape_text, unescape_text

# With the mark, Excel shows names like São João as they are.
ENCODING = "utf-8-sig"
DIGITS = 10


def write_rows(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    def field(value: Any) -> Any:
        if isinstance(value, str):
            return escape_text(value)
        return "" if pd.isna(value) else value

    with path.open("w", encoding=ENCODING, newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([field(value) for value in row] for row in rows)


def write_table(path: Path, frame: pd.DataFrame) -> dict[str, Any]:
    """Returns what `read_table` needs to know."""
    flat = frame.reset_index() if frame.index.name else frame
    write_rows(path, [list(flat.columns), *flat.itertuples(index=False)])
    kinds = {
        str(name): {"f": "number", "i": "whole", "b": "flag"}.get(kind.kind, "text")
        for name, kind in flat.dtypes.items()
    }
    return {"file": path.name, "index": frame.index.name, "columns": kinds}


def read_table(path: Path, layout: Mapping[str, Any]) -> pd.DataFrame:
    frame = pd.read_csv(path, dtype=str, keep_default_na=False, encoding=ENCODING)
    for name, kind in layout["columns"].items():
        if kind == "text":
            frame[name] = frame[name].map(unescape_text)
        elif kind == "flag":
            frame[name] = frame[name] == "True"
        else:
            frame[name] = np.array([text or "nan" for text in frame[name]], dtype=float).astype(
                int if kind == "whole" else float
            )
    return frame.set_index(layout["index"]) if layout["index"] else frame


def write_series(path: Path, frame: pd.DataFrame, stamps: "pd.Series[str] | None") -> None:
    """Row by row with one format string, which is several times faster than pandas; constant columns cost nothing."""
    write_rows(path, [["step", *([] if stamps is None else ["time"]), *frame.columns]])
    values = frame.to_numpy()
    varies = (values != values[:1]).any(axis=0)
    fields = [
        f"%.{DIGITS}g" if moves else f"{first:.{DIGITS}g}" for moves, first in zip(varies, values[0], strict=True)
    ]
    line = ",".join(["", *fields]) + "\n"
    labels = [str(step) for step in frame.index]
    if stamps is not None:
        labels = [f"{step},{stamp}" for step, stamp in zip(labels, stamps[frame.index], strict=True)]
    with path.open("a", encoding="utf-8", newline="") as file:
        for start in range(0, len(frame), 4096):
            lines = line.join(labels[start : start + 4096]) + line
            file.write(lines % tuple(values[start : start + 4096, varies].ravel().tolist()))


def read_series(path: Path, stamped: bool) -> pd.DataFrame:
    with path.open(encoding=ENCODING, newline="") as file:
        names = [unescape_text(name) for name in next(csv.reader(file))[1 + stamped :]]
        frame = pd.read_csv(file, header=None, index_col=0).iloc[:, int(stamped) :].astype(float)
    return frame.set_axis(pd.Index(names, dtype=str), axis=1).rename_axis("step")


def write_stamps(path: Path, frame: pd.DataFrame) -> "pd.Series[str]":
    """Returns them as text, for the other files."""
    times = frame["time"]
    texts = times.dt.strftime("%Y-%m-%d %H:%M:%S" if times.dt.second.any() else "%Y-%m-%d %H:%M")
    texts.to_csv(path, encoding=ENCODING, lineterminator="\n")
    return texts


def read_stamps(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0, encoding=ENCODING).astype("datetime64[s]")
