"""Each value by itself: its kind, its range and what it refers to; and names that appear twice."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from flexmes.common.spelling import suggestion
from flexmes.inputs.findings import Findings
from flexmes.inputs.references import Targets
from flexmes.inputs.schema import TABLES, records_of
from flexmes.system.fields import LARGEST, Input, Kind, Range, Record, inputs_of
from flexmes.system.system import System


def check_single_values(system: System, findings: Findings) -> bool:
    """Whether no record holds a whole series, which no other check could even compare."""
    single = True
    for record in records_of(system):
        for attribute, spec in inputs_of(type(record)).items():
            if isinstance(value := getattr(record, attribute), list | tuple) or getattr(value, "ndim", 0) > 0:
                hint = (
                    "; put the series into System(profiles=...), and give its name here"
                    if spec.kind is Kind.VARYING
                    else ""
                )
                findings.error(record.place(attribute), f"needs a single value, but holds a series{hint}")
                single = False
    return single


def check_values(system: System, findings: Findings) -> None:
    targets = Targets(system)
    for record in records_of(system):
        for attribute, spec in inputs_of(type(record)).items():
            value = getattr(record, attribute)
            if value is not spec.default and (problem := _problem(system, value, spec)):
                findings.reject(record, attribute, problem)
        for attribute, name, target in targets.of(record):
            if name not in target.names:
                findings.reject(record, attribute, f"'{name}' {target.missing}{suggestion(name, target.names)}")
    for sheet in TABLES:
        _check_distinct(getattr(system, sheet.attribute), findings)
    # These three stand side by side in the results.
    _check_distinct([*system.markets, *system.units, *system.links], findings)
    if not system.nodes and not findings.errors:
        findings.error("gridNode", "the system has no nodes")


def _problem(system: System, value: Any, spec: Input) -> str | None:
    if spec.kind is Kind.TEXT:
        hint = f"; write it as text, '{value}'" if isinstance(value, numbers.Real) and math.isfinite(value) else ""
        return None if isinstance(value, str) and value else f"needs a name, but holds {value!r}{hint}"
    if spec.kind is Kind.CHOICE:
        return (
            None
            if isinstance(value, str) and value in spec.choices
            else f"{value!r} is not one of {', '.join(spec.choices)}"
        )
    if spec.kind is Kind.SWITCH:
        return None if np.ndim(value) == 0 and value in (0, 1) else f"needs 1 or 0, but holds {value!r}"
    if isinstance(value, str) and spec.kind is Kind.VARYING:
        profile = system.profiles.get(value)
        if profile is None or not (outside := np.flatnonzero(~spec.range.holds(profile))).size:
            return None
        cell = system.source.place("profiles", value, int(outside[0]))
        return f"the profile '{value}' {range_problem(profile[outside[0]], spec.range)} at {cell}"
    if not isinstance(value, numbers.Real):
        return f"needs a {spec.kind}, but holds {value!r}"
    return None if spec.range.holds(value) else f"'{spec.header}' {range_problem(float(value), spec.range)}"


def range_problem(value: float, allowed: Range) -> str:
    if math.isnan(value) or abs(value) >= LARGEST:
        return f"must be a number between -{LARGEST:g} and {LARGEST:g}, but is {value:g}"
    hint = f"; for {value:g} % write {value / 100:g}" if allowed.high == 1 and 1 < value <= 100 else ""
    return f"must be {allowed}, but is {value:g}{hint}"


def _check_distinct(records: Iterable[Record], findings: Findings) -> None:
    first: dict[str, Record] = {}
    for record in records:
        if isinstance(name := getattr(record, "name", None), str) and first.setdefault(name, record) is not record:
            findings.reject(record, "name", f"the name '{name}' is already used at {first[name].place('name')}")
