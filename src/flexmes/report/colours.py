"""One colour for each unit group, from palettes made for colour-blind readers (Okabe and Ito; Paul Tol)."""

import itertools
import re
from collections.abc import Iterable, Mapping

PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#332288",
    "#999933",
    "#882255",
    "#44AA99",
    "#AA4499",
    "#117733",
    "#DDCC77",
    "#CC6677",
    "#6699CC",
    "#661100",
)
FAMILIAR = {
    "wind": "#56B4E9",
    "solar|pv": "#F0E442",
    "hydro(?!gen)": "#0072B2",
    "bio": "#117733",
    "coal|fossil": "#555555",
}
GREY, DARK, ALERT = "#BBBBBB", "#222222", "#D55E00"


def colours_of(names: Iterable[str], given: Mapping[str, str] | None = None) -> dict[str, str]:
    """The workbook's own colour; else the one that a reader expects; else the next free one."""
    names = list(names)
    chosen = {name: colour for name, colour in (given or {}).items() if re.fullmatch(r"#[0-9A-Fa-f]{6}", colour)}
    for pattern, colour in FAMILIAR.items():
        name = next((name for name in names if name not in chosen and re.search(pattern, name.lower())), None)
        if name and colour not in chosen.values():
            chosen[name] = colour
    free = itertools.cycle([colour for colour in PALETTE if colour not in chosen.values()] or PALETTE)
    return {name: chosen.get(name) or next(free) for name in names}


def translucent(colour: str, opacity: float) -> str:
    return f"rgba({','.join(map(str, bytes.fromhex(colour[1:])))},{opacity})"
