"""Which scenarios a sweep runs: named ones, a grid of values, one value at a time, or a random sample."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flexmes.common.spelling import resolve
from flexmes.errors import input_error
from flexmes.inputs.checks import change, change_unchecked
from flexmes.inputs.checks.reference import BASE, reference_of
from flexmes.inputs.findings import Findings
from flexmes.inputs.scenarios.changes import OPERATORS, Plus, Times, described
from flexmes.inputs.scenarios.named import free_scenarios, scenario_names
from flexmes.inputs.scenarios.reference_changes import with_choices_kept
from flexmes.system.fingerprint import input_hash
from flexmes.system.system import System

MOST_CASES = 100_000
SAMPLINGS = ("lhs", "random")

_DISTRIBUTION = re.compile(r"\s*(\*=?|\+=)?\s*(uniform|normal|triangular)\((.*)\)\s*")


@dataclass(frozen=True)
class Case:
    name: str
    scenario: str | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    variant: str = ""
    """The part of its name that stands for `changes`."""
    keeps_choices: bool = False
    """Whether it is the reference of other cases."""

    def applied_to(self, system: System) -> System:
        if not self.keeps_choices:
            return change(system, self.changes, scenario=self.scenario)
        reference = change_unchecked(system, {}, self.scenario, findings := Findings())
        findings.raise_errors()
        return change(with_choices_kept(reference, self.changes))


def list_cases(
    system: System,
    vary: Mapping[str, Any],
    scenarios: Sequence[str] | None,
    samples: int | None,
    sampling: str,
    seed: int,
    one_at_a_time: bool,
) -> list[Case]:
    known = scenario_names(system)
    scenarios = [resolve(name, known) for name in scenarios or ()]
    if not vary:
        _require(not samples and not one_at_a_time, "vary", "is needed, to say what to vary")
        return _named(system, scenarios)
    if samples is not None:
        _require(not one_at_a_time, "samples", "cannot be combined with one value at a time")
        variants = _sample(vary, samples, sampling, seed)
    else:
        values = {address: _listed(address, given) for address, given in vary.items()}
        _require(
            one_at_a_time or math.prod(map(len, values.values())) <= MOST_CASES,
            "vary",
            f"gives over {MOST_CASES:,} scenarios",
        )
        singles = [{}, *({address: value} for address, own in values.items() for value in own)]
        variants = (
            singles
            if one_at_a_time
            else [dict(zip(values, row, strict=True)) for row in itertools.product(*values.values())]
        )
    cases = []
    starts: Sequence[str | None] = scenarios or [None]  # type: ignore[list-item]
    for scenario in starts:
        keeps_choices = len(starts) > 1 and scenario in known and scenario == reference_of(system)
        for number, changes in enumerate(variants, start=1):
            own = (
                f"sample {number}"
                if samples
                else ", ".join(described(address, value) for address, value in changes.items())
            )
            cases.append(Case(", ".join(filter(None, [scenario, own])) or BASE, scenario, changes, own, keeps_choices))
    return list({case.name: case for case in cases}.values())


def _named(system: System, wanted: Sequence[str] | None) -> list[Case]:
    reference = reference_of(system)
    if wanted and reference in scenario_names(system) and reference not in wanted:
        wanted = [reference, *wanted]
    cases = [
        Case(name, name, keeps_choices=name == reference) for name in dict.fromkeys(wanted or free_scenarios(system))
    ]
    _require(
        bool(cases),
        f"{system.source.name}, scenarios",
        "names no scenario; fill this sheet, or say what to vary with --vary",
    )
    # The unchanged system is the yardstick, unless one of the scenarios is just that.
    if (wanted and reference != BASE) or any(
        case.name == BASE or input_hash(case.applied_to(system)) == input_hash(system) for case in cases
    ):
        return cases
    return [Case(BASE), *cases]


def _listed(address: str, given: Any) -> list[Any]:
    _require(not _is_distribution(given), address, "is a distribution; say how many samples to draw (--samples)")
    if isinstance(given, str):
        # Semicolons part the values where commas are decimal marks.
        operator = given[:2] if given[:2] in OPERATORS else ""
        _require(
            ";" in given or not re.search(r"\d,0\d\d\b", given),
            address,
            "commas part the values; write 40000 for 40,000",
        )
        parts = (part.strip() for part in given.split(";" if ";" in given else ","))
        given = [operator + part.removeprefix(operator) for part in parts]
    values = list(given) if isinstance(given, Iterable) else [given]
    _require(bool(values), address, "has no values")
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _is_distribution(given: Any) -> bool:
    return hasattr(given, "ppf") or (isinstance(given, str) and bool(_DISTRIBUTION.fullmatch(given)))


def _sample(vary: Mapping[str, Any], count: int, sampling: str, seed: int) -> list[dict[str, Any]]:
    from scipy.stats import qmc

    _require(1 <= count <= MOST_CASES, "samples", f"must lie between 1 and {MOST_CASES:,}")
    _require(sampling in SAMPLINGS, "sampling", f"must be one of {', '.join(SAMPLINGS)}")
    _require(seed >= 0, "seed", "must be at least 0")
    generator = np.random.default_rng(seed)
    shares = (
        qmc.LatinHypercube(len(vary), seed=generator).random(count)
        if sampling == "lhs"
        else generator.random((count, len(vary)))
    )
    columns = [_quantiles(address, given, own) for (address, given), own in zip(vary.items(), shares.T, strict=True)]
    return [dict(zip(vary, row, strict=True)) for row in zip(*columns, strict=True)]


def _quantiles(address: str, given: Any, shares: Any) -> list[Any]:
    from scipy import stats

    if hasattr(given, "ppf"):
        return given.ppf(shares).tolist()
    if not (match := isinstance(given, str) and _DISTRIBUTION.fullmatch(given)):
        values = _listed(address, given)
        return [values[int(share * len(values))] for share in shares]
    shapes: dict[str, Any] = {
        "uniform": lambda low, high: stats.uniform(low, high - low),
        "normal": lambda mean, deviation: stats.norm(mean, deviation),
        "triangular": lambda low, mode, high: stats.triang((mode - low) / (high - low), low, high - low),
    }
    try:
        drawn = shapes[match[2]](*map(float, match[3].split(","))).ppf(shares)
    except (TypeError, ValueError, ZeroDivisionError):
        drawn = np.array([np.nan])
    _require(
        np.isfinite(drawn).all(),
        address,
        "needs uniform(low, high), normal(mean, deviation) or triangular(low, mode, high)",
    )
    operation = {"*": Times, "+": Plus}.get((match[1] or " ")[0], float)
    return [operation(value) for value in drawn.tolist()]


def _require(condition: Any, place: str, message: str) -> None:
    if not condition:
        raise input_error(place, message)
