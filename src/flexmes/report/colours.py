"""One colour for each unit group and each kind of cost.

Those of the groups are from palettes made for colour-blind readers (Okabe and Ito; Paul Tol).
"""

import itertools
import re
from collections.abc import Iterable, Mapping

from flexmes.results.data import ResultData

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
NO_TECHNOLOGY = {"Unserved": "#FF0000", "Fixed import": "#777777", "Links": GREY, "links": GREY, "Surplus": ALERT}
COST_COLOURS = {
    "annuities": "#1F3A5F",
    "fixed cost": "#8FA9C4",
    "O&M": "#5E7F6E",
    "fuel": "#D2B48C",
    "CO2": "#555555",
    "imports": "#7A5C3E",
    "exports": "#B5CDBF",
    "peak price": "#6B5B7B",
    "transfer": "#C3B5D1",
    "start-ups": "#8C8C4A",
    "shutdowns": "#CFCF9A",
    "online": "#4F7F8C",
    "charging": "#A8D0D6",
    "all else": "#A9B4C0",
    "penalties": NO_TECHNOLOGY["Unserved"],
    "loss of load penalty": NO_TECHNOLOGY["Unserved"],
    "surplus penalty": ALERT,
    "curtailment penalty": "#E8C9A0",
    "reserve shortfall penalty": "#8B1A1A",
    "inertia shortfall penalty": "#C76B6B",
    "capacity shortfall penalty": "#F0B0B0",
}
"""Muted but for the shortages, so that no kind of cost is taken for a technology."""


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


def result_colours(result: ResultData) -> dict[str, str]:
    """For each unit group, market and other source of supply: the same in every scenario of one workbook."""
    display, tables = result.summary["display"], result.tables
    names = display.get("technologies") or dict.fromkeys([*tables["units"]["group"], *tables["markets"].index])
    return NO_TECHNOLOGY | colours_of(names, display["colours"])


def translucent(colour: str, opacity: float) -> str:
    return f"rgba({','.join(map(str, bytes.fromhex(colour[1:])))},{opacity})"
