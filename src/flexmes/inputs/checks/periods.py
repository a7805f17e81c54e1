"""The sheet `periods`: its own cells, and what its rows must have in common."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from flexmes.errors import input_error
from flexmes.inputs.checks.timing import check_size
from flexmes.inputs.checks.vintages import check_vintages, warn_of_long_service
from flexmes.inputs.findings import Findings
from flexmes.inputs.limits import MOST_PERIOD_ROWS
from flexmes.inputs.scenarios.periods import is_change, overwritten_cells, own_files
from flexmes.system.fields import Record, attributes_with, inputs_of
from flexmes.system.pathway import PeriodRow, by_period
from flexmes.system.periods import LONGEST_SPAN, Period, rows_by_year, spans_of
from flexmes.system.roles import Role
from flexmes.system.source import short
from flexmes.system.system import System
from flexmes.system.timeline import Timeline
from flexmes.system.units import InvestmentLimits, resolved_units

FOR_ALL_ROWS = (Role.AIM, Role.STUDY)
"""The roles of the master parameters that all periods share, since they are solved as one."""
PRICES = (Role.INVESTMENT_COST, Role.SIZING)
LIMITS = (Role.INVESTMENT_LIMIT,)


def require_one_year(system: System) -> None:
    if system.periods:
        message = 'this study takes one year; switch the sheet off with --set "periods[*]=off", and name a --scenario'
        raise input_error(system.periods[0].place(), message)


def check_one_year(system: System, findings: Findings) -> None:
    if system.settings.co2_budget is not None and system.context.period is None:
        findings.reject(system.settings, "co2_budget", "needs the sheet periods; max_co2 caps a single year")


def check_sheet(system: System, findings: Findings) -> None:
    """Of cells that are each in range."""
    periods, settings = system.periods, system.settings
    if len(periods) > MOST_PERIOD_ROWS:
        findings.error(periods[MOST_PERIOD_ROWS].place(), f"flexmes takes at most {MOST_PERIOD_ROWS} rows of periods")
    dated = next((period for period in periods if period.year is not None), None)
    for period in periods:
        if dated and period.year is None:
            findings.reject(period, "year", f"is blank, but {dated.place('year')} is not; fill all rows, or none")
        for attribute in ("year", "years"):
            if (getattr(period, attribute) or 0) % 1:
                findings.reject(period, attribute, "must be a whole number")
    if settings.foresight == "myopic" and settings.co2_budget is not None:
        message = f"cannot be planned year by year ({short(settings.place('foresight'))}); give each year a max_co2"
        findings.reject(settings, "co2_budget", message)
    if not findings.errors:
        for rows in rows_by_year(periods).values():
            _check_year(rows, findings)
    if not findings.errors:
        _check_sequence(system, findings)
        if settings.compare_weathers:
            _check_weathers(system, findings)


def _check_year(rows: list[Period], findings: Findings) -> None:
    lengths = [row for row in rows if row.years]
    for row in lengths:
        if row.years != lengths[0].years:
            findings.reject(row, "years", f"differs from {lengths[0].place('years')}; the rows of a year share it")
    if not (given := [row for row in rows if row.probability]):
        return
    for row in rows:
        if not row.probability:
            findings.reject(
                row, "probability", f"is blank, but {given[0].place('probability')} is not; fill all or none"
            )
    total = sum(row.probability or 0 for row in rows)
    # Thirds typed as 0.333 will do.
    if len(given) == len(rows) and abs(total - 1) > 1.001e-3:
        cells = ", ".join(short(row.place("probability")) for row in rows)
        year = "" if rows[0].year is None else f" of {rows[0].year:g}"
        findings.reject(rows[-1], "probability", f"the probabilities{year} add up to {total:.6g}, not 1 ({cells})")


def _check_sequence(system: System, findings: Findings) -> None:
    for (span, rows), (following, later) in pairwise(spans_of(system.periods, 0.0).items()):
        end, start = (span.year or 0) + span.years, following.year or 0
        row = next((row for row in rows if row.years), rows[0])
        ends = f"the period runs to the end of {end - 1}"
        begins = f"the next begins in {start} ({short(later[0].place('year'))})"
        if start - (span.year or 0) > LONGEST_SPAN:
            findings.reject(row, "year", f"is {span.year}, but {begins}")
        elif end > start:
            findings.reject(row, "years", f"{ends}, but {begins}")
        elif end < start:
            findings.warn(row.place("years"), f"{ends} and {begins}; the years between count for nothing")


def _check_weathers(system: System, findings: Findings) -> None:
    settings, years = system.settings, list(rows_by_year(system.periods).values())
    chances = [[row.probability or 1 / len(rows) for row in rows] for rows in years]
    problems = {
        "needs mode_invest, to have plans to compare": not settings.mode_invest,
        "cannot be used with a co2_budget, which holds for all weathers together": settings.co2_budget is not None,
        "needs several rows of periods for each year": len(years[0]) < 2,
        "needs the same weathers in each year, in the same order and with the same probabilities": any(
            len(own) != len(chances[0]) or not all(map(math.isclose, own, chances[0])) for own in chances
        ),
    }
    for problem in (problem for problem, found in problems.items() if found):
        findings.reject(settings, "compare_weathers", problem)


def check_rows(system: System, rows: Sequence[PeriodRow], findings: Findings) -> None:
    """Of rows that are each sound."""
    for row in rows:
        for attribute in _differences(system.settings, row.typed.settings, FOR_ALL_ROWS):
            findings.reject(row.typed.settings, attribute, "holds for all periods; set it in master, not in a period")
        _check_dates(system, row, findings)
    for stage in system.settings.stages if not findings.errors else ():
        check_size(system, sum(len(Timeline(row.typed, stage)) for row in rows), findings)
    buildable = {name: row for row in reversed(rows) for name in _buildable(row.typed)}
    for name, where in buildable.items():
        for row in rows:
            if row.prices(name) is None:
                message = f"switches '{name}' off, which may be built in {where.name}; set its max build to 0 instead"
                findings.reject(row.record, "scenario", message)
    if not findings.errors:
        for first, *others in by_period(rows):
            for row in others:
                _check_same_investment(first, row, findings)
                _warn_of_unpaid_capacity(first, row, findings)
        periods = [period[0] for period in by_period(rows)]
        for earlier, later in pairwise(periods):
            _warn_of_falling_limits(earlier, later, findings)
        check_vintages(periods, findings)
        warn_of_long_service(periods, [(row, name) for row in periods for name in _buildable(row.typed)], findings)
    _warn_of_lost_changes(system, rows, findings)


def _buildable(system: System) -> dict[str, InvestmentLimits]:
    """The units and links that may be built, with their limits."""
    links = {name: InvestmentLimits(link.max_invest, 0) for name, link in system.link_named.items() if link.max_invest}
    units = {unit.name: unit.most_new for unit in resolved_units(system) if unit.may_build}
    return {**units, **links} if system.settings.mode_invest else {}


def _differences(one: Record, other: Record, roles: Sequence[Role]) -> list[str]:
    return [name for name in attributes_with(type(one), *roles) if getattr(one, name) != getattr(other, name, None)]


def _investment_data(row: PeriodRow) -> dict[str, list[tuple[Record, Sequence[Role]]]]:
    """By unit or link that is paid for: the records that hold its investment data, each with the roles that count."""
    system, buildable = row.typed, _buildable(row.typed)
    data: dict[str, list[tuple[Record, Sequence[Role]]]] = {}
    records: dict[str, Any] = system.unit_named | system.link_named
    for name, record in records.items():
        if (prices := row.prices(name)) and (name in buildable or record.has_any(Role.DECIDED_CAPACITY)):
            group = system.unit_group_named.get(getattr(record, "group", None))
            data[name] = [(prices, PRICES), (record, LIMITS), *([(group, LIMITS)] if group else [])]
    return data


def _check_same_investment(first: PeriodRow, row: PeriodRow, findings: Findings) -> None:
    ours, theirs = _investment_data(row), _investment_data(first)
    for name in ours.keys() & theirs.keys():
        for (own, roles), (other, _) in zip(ours[name], theirs[name], strict=False):
            for attribute in _differences(own, other, roles):
                _reject_difference(row, own, first, other, attribute, findings)
    own_limits, other_limits = _buildable(row.typed), _buildable(first.typed)
    for name in (name for name in own_limits | other_limits if own_limits.get(name) != other_limits.get(name)):
        own, other = ((one.typed.unit_named | one.typed.link_named)[name] for one in (row, first))
        if differing := _differences(own, other, LIMITS):
            _reject_difference(row, own, first, other, differing[0], findings)
        elif not findings.errors:
            findings.reject(row.record, "scenario", f"lets '{name}' build other sizes than '{first.name}' does")
    for name in sorted(_built_whole(row.typed) ^ _built_whole(first.typed)) if not findings.errors else ():
        message = f"'{name}' is built in whole units in only one of '{first.name}' and '{row.name}'"
        place = (row if row.record.scenario else first).record.place("scenario")
        findings.error(place, f"{message}; rows that share a design must agree on integer commitment")


def _built_whole(system: System) -> set[str]:
    return {unit.name for unit in resolved_units(system) if unit.may_build and unit.is_built_in_whole_units}


def _reject_difference(
    row: PeriodRow, own: Record, first: PeriodRow, other: Record, attribute: str, findings: Findings
) -> None:
    def shown(record: Record, where: PeriodRow) -> str:
        value = getattr(record, attribute)
        text = "blank" if value is None else f"{value:g}" if isinstance(value, float | int) else str(value)
        return f"{text} in '{where.name}' ({short(record.place(attribute))})"

    header = inputs_of(type(own))[attribute].header
    message = f"'{header}' is {shown(own, row)}, but {shown(other, first)}; rows that share a design must agree on it"
    findings.reject(own, attribute, message)


def _warn_of_falling_limits(earlier: PeriodRow, later: PeriodRow, findings: Findings) -> None:
    records, after = later.typed.unit_named | later.typed.link_named, _buildable(later.typed)
    for name, limits in _buildable(earlier.typed).items():
        left = after.get(name, InvestmentLimits(0, 0))
        sizes = (("max_invest", limits.mw, left.mw), ("max_storage_invest", limits.mwh, left.mwh))
        if lost := [attribute for attribute, before, now in sizes if before and not now]:
            message = f"in {later.name} nothing new of '{name}' may stand, even if built earlier"
            remedy = "with this limit kept, max build = 0 only stops further building"
            findings.warn(_place_of_zero(later.typed, records[name], lost), f"{message}; {remedy}")


def _place_of_zero(system: System, record: Any, limits: list[str]) -> str:
    holders: list[Any] = [record, system.unit_group_named.get(getattr(record, "group", None))]
    zeros = (one.place(limit) for one in holders for limit in limits if getattr(one, limit, None) == 0)
    return next(zeros, record.place(limits[0]))


def _warn_of_unpaid_capacity(first: PeriodRow, row: PeriodRow, findings: Findings) -> None:
    ours, theirs = _invested(row.typed), _invested(first.typed)
    for name in (name for name in theirs | ours if ours.get(name) != theirs.get(name)):
        message = (
            f"'{name}' has another invested capacity in '{row.name}' than in '{first.name}', and each row pays only "
            "for its own; for an outage, set max output to 0"
        )
        findings.warn((row if row.record.scenario else first).record.place("scenario"), message)


def _invested(system: System) -> dict[str, tuple[float, float]]:
    records = system.unit_named | system.link_named
    sizes = {
        name: (one.invested_capacity or 0, getattr(one, "invested_storage", 0) or 0) for name, one in records.items()
    }
    return {name: own for name, own in sizes.items() if any(own)}


def _warn_of_lost_changes(system: System, rows: Sequence[PeriodRow], findings: Findings) -> None:
    """Warn where a period's scenario undoes a value without a year that `--scenario` has put in the workbook."""
    for place, names in overwritten_cells(system, rows).items():
        if is_change(system, place):
            message = f"is replaced by the scenario of {', '.join(names)}; a change with a year comes after those"
            findings.warn(place, message)


def _check_dates(system: System, row: PeriodRow, findings: Findings) -> None:
    names, source = own_files(system, row.record, row.span.year), system.source
    dated = [name for name in names if source.own_dates[name].has_year]
    for name in dated if row.typed.settings.align_series != "position" else ():
        own, first = (source.own_dates[one].starts[0] for one in (name, dated[0]))
        if own != first:
            message = (
                f"the series begins at {own}, but {source.place('profiles', dated[0])} at {first}, and both are used "
                f"in {row.name}; set align_series = position in master to ignore the dates"
            )
            findings.error(source.place("profiles", name), message)
