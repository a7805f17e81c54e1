"""A document as one HTML file that needs no network."""

import base64
import gzip
import json
import math
from functools import cache
from importlib import resources
from typing import Any

import jinja2
import numpy as np

from flexmes.report.document import Document, Panel, Table

MOST_VALUES = 3_600_000
"""Of all series together; at two bytes each, in base64 and with plotly itself, that stays under 15 MB."""
LEVELS = 65535


def render(document: Document) -> str:
    sections = [
        (section.title, [block for block in section.blocks if _has_content(block)]) for section in document.sections
    ]
    panels = [block for _, blocks in sections for block in blocks if isinstance(block, Panel)]
    packer = _Packer(panels)
    data = {"panels": {panel.key: [packer.figure(figure) for figure in panel.figures.values()] for panel in panels}}
    data_json = json.dumps(data | {"merged": packer.merge}, separators=(",", ":"), allow_nan=False)
    own = resources.files(__package__)
    return _template().render(
        document=document,
        sections=[section for section in sections if section[1]],
        style=(own / "page.css").read_text("utf-8"),
        script=(own / "page.js").read_text("utf-8"),
        plotly=(resources.files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8") if panels else "",
        # Inside a script element, only "<" can end the text early.
        data=data_json.replace("<", "\\u003c"),
        series=base64.b64encode(gzip.compress(b"".join(packer.chunks), compresslevel=1, mtime=0)).decode(),
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.tests["panel"] = lambda block: isinstance(block, Panel)
    return environment.from_string((resources.files(__package__) / "page.html.j2").read_text("utf-8"))


def _has_content(block: Panel | Table | str) -> bool:
    if isinstance(block, Panel):
        return bool(block.figures)
    return bool(block.rows if isinstance(block, Table) else block)


class _Packer:
    """Series over time go into one binary block, as 16-bit shares of their own range; equal ones are stored once."""

    def __init__(self, panels: list[Panel]) -> None:
        timed = [figure for panel in panels for figure in panel.figures.values() if "meta" in figure["layout"]]
        self.merge = max(
            1, math.ceil(sum(len(trace["y"]) for figure in timed for trace in figure["data"]) / MOST_VALUES)
        )
        """How many steps each stored value is the mean of."""
        self.chunks: list[bytes] = []
        self._offsets: dict[bytes, int] = {}
        self._size = 0

    def figure(self, figure: dict[str, Any]) -> dict[str, Any]:
        if "meta" not in figure["layout"]:
            return _plain(figure)
        traces = [trace | {"x": self._times(trace["x"]), "y": self._values(trace["y"])} for trace in figure["data"]]
        return _plain(figure | {"data": traces})

    def _times(self, hours: Any) -> dict[str, Any]:
        return self._store(hours[:: self.merge].astype("<f4").tobytes()) | {
            "length": math.ceil(len(hours) / self.merge)
        }

    def _values(self, values: Any) -> dict[str, Any]:
        starts = np.arange(0, len(values), self.merge)
        means = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
        # Zero stays exact, so that an idle unit does not show a trace of output.
        step = float(max(means.max(), 0) - min(means.min(), 0)) / (LEVELS - 1) or 1.0
        zero = math.ceil(-min(means.min(), 0) / step)
        codes = (np.round(means / step) + zero).clip(0, LEVELS).astype("<u2")
        return self._store(codes.tobytes()) | {"length": len(codes), "zero": zero, "step": step}

    def _store(self, content: bytes) -> dict[str, Any]:
        if content not in self._offsets:
            self._offsets[content] = self._size
            self.chunks.append(content + b"\0" * (-len(content) % 4))
            self._size += len(self.chunks[-1])
        return {"offset": self._offsets[content]}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in (value.tolist() if isinstance(value, np.ndarray) else value)]
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value
