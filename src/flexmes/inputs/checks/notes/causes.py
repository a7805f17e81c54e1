"""Why a part of the model is absent. A cause is a clause such as "use_online is 0", or None if the part is there."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from flexmes.system.fields import Record
from flexmes.system.network import Link
from flexmes.system.plants import UnitType
from flexmes.system.system import System

Cause = str | None
Unused = Iterator[tuple[Record, str, Cause]]
"""A row, some of its attributes parted by spaces, and why they have no effect."""

NO_COLOUR = "only unit groups have a colour in the report"


def unless(condition: object, cause: str) -> Cause:
    return None if condition else cause


def in_all(causes: Iterable[Cause], if_none: str) -> Cause:
    """For a cell that several components share: a cause only if each of them has one."""
    found = list(causes)
    if not found:
        return if_none
    return found[0] if all(found) else None


@dataclass(frozen=True)
class Scope:
    system: System

    def switch(self, name: str) -> Cause:
        return unless(getattr(self.system.settings, name), f"{name} is 0")

    @property
    def dispatch(self) -> Cause:
        return unless("dispatch" in self.system.settings.stages, "mode_dispatch is 0")

    @property
    def investment(self) -> Cause:
        return self.switch("mode_invest")

    @property
    def years(self) -> Cause:
        period = self.system.context.period
        return unless(period and period.year is not None, "the sheet periods gives no years")

    @property
    def margins(self) -> Cause:
        return self.switch("use_capacity_margin") or self.investment

    def margin_at(self, node: str) -> Cause:
        return self.margins or self.need_at(node, "capacity_margin", "no capacity margin applies to the unit's node")

    def need_at(self, node: str, attribute: str, cause: str) -> Cause:
        """Unless the node or one of its groups fills that column."""
        return unless(any(getattr(area, attribute, None) for area in self.system.areas_of(node)), cause)

    def need_anywhere(self, attributes: str, cause: str) -> Cause:
        areas = [area for node in self.system.nodes for area in self.system.areas_of(node.name)]
        return unless(any(getattr(area, name, None) for area in areas for name in attributes.split()), cause)


def financing(record: UnitType | Link, unpaid: Cause, needs_lifetime: bool = False) -> Unused:
    """`unpaid` says why no investment cost is paid."""
    overridden = unless(record.annuity is None, "the annuity is given")
    yield record, "annuity", unpaid
    yield record, "lifetime", None if needs_lifetime else unpaid or overridden
    yield record, "interest", unpaid or overridden
