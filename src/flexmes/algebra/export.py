"""A model as an MPS or LP file, with names like `units(coal_north).output(17)`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

from flexmes.algebra.blocks import Rows, SeriesVar
from flexmes.algebra.compiler import Compiled
from flexmes.common.files import replacing
from flexmes.errors import OutputError, input_error
from flexmes.solver.lp.highs import write_problem


def export_model(model: Any, path: Path, inputs: Collection[Path]) -> Path:
    if path.suffix not in (".mps", ".lp"):
        raise input_error(str(path), "a model file must end in .mps or .lp")
    compiled, taken = Compiled(model, lazy=False), Counter[str]()

    def names(component: Any, steps: Any) -> list[str]:
        name = _plain(component.name)
        taken[name] += 1
        name += f"#{taken[name]}" if taken[name] > 1 else ""
        return [name] if steps is None else [f"{name}({step})" for step in steps]

    columns = [
        names(one, range(one.length) if isinstance(one, SeriesVar) else None) for one in compiled.columns.variables
    ]
    rows = [
        names(one, one.indices.tolist() if isinstance(one, Rows) and one.per_step else None)
        for one in compiled.rows.owners
    ]
    with replacing(path.parent, inputs=inputs) as folder:
        flat = ([name for group in groups for name in group] for groups in (columns, rows))
        if not write_problem(compiled.problem, folder / path.name, compiled.sense, *flat) or not _is_whole(
            folder / path.name
        ):
            raise OutputError(f"Cannot write {path}; the disk may be full. Earlier files are unchanged.")
    return path


def _is_whole(file: Path) -> bool:
    """Return whether a model file has its last line. HiGHS does not notice a full disk."""
    with file.open("rb") as content:
        content.seek(max(0, file.stat().st_size - 16))
        return content.read().lower().split()[-1:] in ([b"end"], [b"endata"])


def _plain(name: str) -> str:
    """Both formats allow few characters, and LP at most 255 of them. A letter of another script keeps its code."""
    letters = (one for one in unicodedata.normalize("NFKD", name) if not unicodedata.combining(one))
    ascii_only = "".join(one if one.isascii() else f"u{ord(one):04x}" for one in letters)
    return re.sub(r"[^\w().]+", "_", ascii_only.translate(str.maketrans("[]", "()", "'\"")))[:230]
