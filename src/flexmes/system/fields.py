"""Declaring an input once: its header, kind, role, range and help.

The reader, the checks, the workbook writer and the reference page all derive from these declarations.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from enum import StrEnum
from functools import cache
from typing import Any

from flexmes.system.roles import Role

Varying = float | str
"""A number, or the name of a profile."""

KW_PER_MW = 1000

LARGEST = 1e15
"""HiGHS takes larger coefficients as infinite."""


class Blank(float):
    """The number that a blank cell stands for, where typing the same number means something else."""


def is_typed(value: object) -> bool:
    """Tell a value that the user gave from a default of the class `Blank`."""
    return not isinstance(value, Blank)


class Kind(StrEnum):
    TEXT = "text"
    NUMBER = "number"
    VARYING = "number or profile"
    SWITCH = "switch"
    CHOICE = "choice"


class Money(StrEnum):
    """The units of money whose magnitudes are checked."""

    SUM = "money"
    PER_MWH = "money/MWh"
    PER_KW = "money/kW"
    PER_KWH = "money/kWh"
    PER_KW_YEAR = "money/kW/year"
    PER_KWH_YEAR = "money/kWh/year"


@dataclass(frozen=True)
class Range:
    low: float = -math.inf
    high: float = math.inf
    excludes_low: bool = False
    excludes_high: bool = False
    allows_infinity: bool = False

    def holds(self, value: Any) -> Any:
        """Whether a number, or each number of an array, lies in the range."""
        above = value > self.low if self.excludes_low else value >= self.low
        below = value < self.high if self.excludes_high else value <= self.high
        return above & below & ((abs(value) < LARGEST) | (self.allows_infinity & (value == math.inf)))

    def __str__(self) -> str:
        parts = []
        if self.low > -math.inf:
            parts.append(f"{'above' if self.excludes_low else 'at least'} {self.low:g}")
        if self.high < math.inf:
            parts.append(f"{'below' if self.excludes_high else 'at most'} {self.high:g}")
        return " and ".join(parts) + (", or inf" if self.allows_infinity else "")


ANY = Range()
NOT_NEGATIVE = Range(0)
POSITIVE = Range(0, excludes_low=True)
SHARE = Range(0, 1)
LOSS = Range(0, 1, excludes_high=True)
LIMIT = Range(0, allows_infinity=True)
CELSIUS = Range(-273.15, excludes_low=True)


@dataclass(frozen=True)
class Input:
    """One column of a table, or one master parameter."""

    header: str
    help: str
    kind: Kind
    role: Role
    default: Any = None
    unit: str = ""
    range: Range = ANY
    choices: tuple[str, ...] = ()
    refers_to: str = ""
    aliases: tuple[str, ...] = ()
    zero_counts: bool = False
    """Whether a 0 says something else than a blank, as in a limit where blank means no limit."""

    @property
    def required(self) -> bool:
        return self.default is MISSING

    def is_default(self, value: object) -> bool:
        """Tell whether a blank cell would mean the same as this value."""
        return bool(value == self.default) and is_typed(value) == is_typed(self.default)

    @property
    def is_ratio(self) -> bool:
        """Whether 20 % can stand for 0.2 here."""
        return self.unit in ("", "p.u.", "MWh/MWh") or self.unit.startswith("share")


def _declare(spec: Input) -> Any:
    return field(default=spec.default, metadata={"input": spec})


def text(
    header: str, help: str, *, role: Role, default: Any = None, refers_to: str = "", aliases: tuple[str, ...] = ()
) -> Any:
    """A name. `refers_to` is the attribute of `System` that must define it."""
    return _declare(Input(header, help, Kind.TEXT, role, default, refers_to=refers_to, aliases=aliases))


def number(
    header: str,
    unit: str,
    help: str,
    within: Range = NOT_NEGATIVE,
    *,
    role: Role,
    default: Any = None,
    zero_counts: bool = False,
) -> Any:
    return _declare(Input(header, help, Kind.NUMBER, role, default, str(unit), within, zero_counts=zero_counts))


def varying(
    header: str,
    unit: str,
    help: str,
    within: Range = NOT_NEGATIVE,
    *,
    role: Role,
    default: Any = None,
    alias: str = "",
    zero_counts: bool = False,
) -> Any:
    aliases = (alias,) if alias else ()
    spec = Input(header, help, Kind.VARYING, role, default, str(unit), within, aliases=aliases, zero_counts=zero_counts)
    return _declare(spec)


def switch(header: str, help: str, *, role: Role, default: bool | None = False) -> Any:
    return _declare(Input(header, help, Kind.SWITCH, role, default))


def choice(header: str, help: str, *choices: str, role: Role, optional: bool = False, required: bool = False) -> Any:
    """One of `choices`; the first is the default unless the input is optional or required."""
    default = None if optional else choices[0]
    return _declare(Input(header, help, Kind.CHOICE, role, MISSING if required else default, choices=choices))


def _inputs_of(record_type: type) -> dict[str, Input]:
    return {item.name: item.metadata["input"] for item in fields(record_type) if "input" in item.metadata}


inputs_of: Callable[[type], dict[str, Input]] = cache(_inputs_of)
"""The declared inputs of a record class, by attribute name."""


def attributes_with(record_type: type, *roles: Role) -> tuple[str, ...]:
    """Return the attributes of a record class that have one of the roles."""
    return tuple(name for name, spec in inputs_of(record_type).items() if spec.role in roles)


@dataclass(frozen=True, kw_only=True)
class Record:
    """A row of a table. `places` says where its values were typed, by attribute; the key "" is the whole row."""

    places: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)

    def __repr__(self) -> str:
        given = (name for name, spec in inputs_of(type(self)).items() if not spec.is_default(getattr(self, name)))
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"

    def is_filled(self, attribute: str) -> bool:
        return getattr(self, attribute, None) is not None

    def has_any(self, *roles: Role) -> bool:
        """Return whether an input with one of the roles holds something other than a blank or a 0."""
        return any(getattr(self, name) for name in attributes_with(type(self), *roles))

    def place_if_filled(self, *attributes: str) -> str:
        """The place of the first of them that is filled, or else of the whole row."""
        return self.place(next(filter(self.is_filled, attributes), ""))

    def place(self, attribute: str = "") -> str:
        """Where to point a user who must change `attribute`."""
        if attribute in self.places:
            return self.places[attribute]
        if "" in self.places:
            header = f", column '{inputs_of(type(self))[attribute].header}'" if attribute else ""
            return self.places[""] + header
        names = (repr(getattr(self, name)) for name, spec in inputs_of(type(self)).items() if spec.required)
        return f"{type(self).__name__}({', '.join(names)})" + (f".{attribute}" if attribute else "")
