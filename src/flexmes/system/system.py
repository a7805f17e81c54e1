"""A whole energy system."""

import html
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self, TypeVar, get_args

import numpy as np

from flexmes.common.arrays import Floats
from flexmes.common.numbering import distinct_names
from flexmes.errors import input_error
from flexmes.system.context import Context
from flexmes.system.fields import Varying
from flexmes.system.network import CurvePoint, Fluid, Grid, Link, Market, Node, NodeGroup
from flexmes.system.operation import Coupling, ForbiddenPair, LimitTerm, Priority
from flexmes.system.periods import Period
from flexmes.system.plants import Fuel, Material, MaterialUse, Unit, UnitGroup, UnitType
from flexmes.system.scenarios import ScenarioChange
from flexmes.system.settings import Settings
from flexmes.system.source import Source
from flexmes.system.time_index import DURATION, with_time_indices

T = TypeVar("T")


class SeriesTable(Mapping[Any, Floats]):
    """Named series that cannot be changed."""

    def __init__(self, attribute: str, series: Mapping[Any, Any]) -> None:
        self._series: dict[Any, Floats] = {}
        for key, values in series.items():
            try:
                array = np.array(values, dtype=float)
            except (TypeError, ValueError):
                array = np.empty(0)
            if array.ndim != 1 or not array.size:
                raise input_error(f"{attribute}[{key!r}]", "a series must be a list of numbers")
            array.flags.writeable = False
            self._series[key] = array

    def __getitem__(self, key: Any) -> Floats:
        return self._series[key]

    def __iter__(self) -> Any:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Mapping)
            and self.keys() == other.keys()
            and all(np.array_equal(values, other[key]) for key, values in self.items())
        )

    def __repr__(self) -> str:
        return f"<series {list(self)}>"


def _records(attribute: str, rows: Any, kind: type) -> tuple[Any, ...]:
    records = tuple(rows) if isinstance(rows, Iterable) else (None,)
    if not all(isinstance(record, kind) for record in records):
        raise input_error(
            attribute, f"needs a list of flexmes.{kind.__name__}; {kind.__name__}(**row) makes one from a dict"
        )
    return records


def _series() -> Any:
    return field(default_factory=dict, metadata={"series": True})


@dataclass(frozen=True, kw_only=True, repr=False)
class System:
    """Everything that a workbook describes. Tables are tuples of records; series map a name to an array."""

    settings: Settings = field(default_factory=Settings)
    nodes: Sequence[Node] = ()
    node_groups: Sequence[NodeGroup] = ()
    unit_types: Sequence[UnitType] = ()
    fuels: Sequence[Fuel] = ()
    unit_groups: Sequence[UnitGroup] = ()
    units: Sequence[Unit] = ()
    links: Sequence[Link] = ()
    markets: Sequence[Market] = ()
    grids: Sequence[Grid] = ()
    curve_points: Sequence[CurvePoint] = ()
    fluids: Sequence[Fluid] = ()
    materials: Sequence[Material] = ()
    material_uses: Sequence[MaterialUse] = ()
    couplings: Sequence[Coupling] = ()
    priorities: Sequence[Priority] = ()
    forbidden_pairs: Sequence[ForbiddenPair] = ()
    scenarios: Sequence[ScenarioChange] = ()
    limits: Sequence[LimitTerm] = ()
    periods: Sequence[Period] = ()

    profiles: Mapping[str, Any] = _series()
    capacity_factors: Mapping[str, Any] = _series()
    inflows: Mapping[str, Any] = _series()
    demand_shapes: Mapping[str, Any] = _series()
    import_shapes: Mapping[str, Any] = _series()
    node_reserves: Mapping[str, Any] = _series()
    group_reserves: Mapping[str, Any] = _series()
    unit_series: Mapping[tuple[str, str, str], Any] = _series()
    """By output node, unit type and parameter."""
    steps_in_use: Mapping[str, Any] = _series()
    """The sheet `ts_time`: ones and zeros under `in_use` and `in_use_invest`, hours under `duration` and `weight`."""

    context: Context = field(default_factory=Context)
    source: Source = field(default_factory=Source, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.settings, Settings):
            raise input_error("settings", f"needs a flexmes.Settings, not a {type(self.settings).__name__}")
        given = {
            name: getattr(self, name) for name in SERIES_TABLES if not isinstance(getattr(self, name), SeriesTable)
        }
        object.__setattr__(self, "source", with_time_indices(self.source, self.settings.time_period_duration, given))
        for item in fields(self):
            value = getattr(self, item.name)
            if item.name in SERIES_TABLES and not isinstance(value, SeriesTable):
                object.__setattr__(self, item.name, SeriesTable(item.name, value))
            elif item.default == ():
                object.__setattr__(self, item.name, _records(item.name, value, get_args(item.type)[0]))

    def __repr__(self) -> str:
        return (
            f"<System: {len(self.nodes)} nodes, {len(self.units)} units, {len(self.links)} links, {self.steps} steps>"
        )

    def _repr_html_(self) -> str:
        tables = [item.name for item in fields(self) if item.default == () or item.name in SERIES_TABLES]
        sizes = [(name.replace("_", " "), len(getattr(self, name))) for name in tables]
        length = "given durations" if DURATION in self.steps_in_use else f"{self.step_minutes:g} minutes"
        sizes += [(f"steps of {length}", self.steps)]
        rows = "".join(f"<tr><th>{name}</th><td>{size:,}</td></tr>" for name, size in sizes if size)
        return f"<table><caption>{html.escape(self.source.name)}</caption>{rows}</table>"

    def replace(self, **changes: Any) -> Self:
        """A copy with other tables, series or settings."""
        return replace(self, **changes)

    def _derived(self, derive: Callable[["System"], T]) -> T:
        """What a module above this one works out from the system, once."""
        known = vars(self).setdefault("_known", {})
        if derive not in known:
            known[derive] = derive(self)
        return known[derive]

    @cached_property
    def steps(self) -> int:
        """The length of the series: the commonest one, if they differ."""
        lengths = Counter(len(values) for table in SERIES_TABLES for values in getattr(self, table).values())
        return lengths.most_common(1)[0][0] if lengths else 1

    @property
    def step_minutes(self) -> float:
        return self.settings.time_period_duration or self.source.step_minutes or 60.0

    @cached_property
    def node_named(self) -> dict[str, Node]:
        return {node.name: node for node in self.nodes}

    @cached_property
    def type_named(self) -> dict[str, UnitType]:
        return {unit_type.name: unit_type for unit_type in self.unit_types}

    @cached_property
    def unit_group_named(self) -> dict[str | None, UnitGroup]:
        return {group.name: group for group in self.unit_groups}

    @cached_property
    def fuel_named(self) -> dict[str | None, Fuel]:
        return {fuel.name: fuel for fuel in self.fuels}

    @cached_property
    def unit_named(self) -> dict[str, Unit]:
        """The units, by their names in the model and the results."""
        wishes = [(unit.name, f"{unit.unit_type} @ {unit.output_node}") for unit in self.units]
        return dict(zip(distinct_names(wishes, [market.name for market in self.markets]), self.units, strict=True))

    @cached_property
    def link_named(self) -> dict[str, Link]:
        """The links, by their names in the model and the results."""
        wishes = [(link.name, f"{link.node1} - {link.node2}") for link in self.links]
        return dict(zip(distinct_names(wishes, self.unit_named), self.links, strict=True))

    @cached_property
    def couplings_of(self) -> dict[str | None, list[Coupling]]:
        return {
            name: [row for row in self.couplings if row.unit == name] for name in {row.unit for row in self.couplings}
        }

    @cached_property
    def reserve_nodes(self) -> set[str]:
        """The nodes that hold reserve, for themselves or for a group."""
        return {
            node.name
            for node in self.nodes
            if any(area.use_static_reserve or area.use_dynamic_reserve for area in self.areas_of(node.name))
        }

    def areas_of(self, node: str) -> list[Node | NodeGroup]:
        """The node and its groups."""
        record = self.node_named[node]
        return [record, *(group for group in self.node_groups if group.name in record.groups)]

    def members(self, group: NodeGroup) -> list[str]:
        return [node.name for node in self.nodes if group.name in node.groups]

    def values(self, value: Varying | None, blank: float = 0.0) -> Floats:
        """A varying input over all steps; a number stays an array of one."""
        if isinstance(value, str):
            return self.profiles[value]
        return np.array([blank if value is None else value], dtype=float)

    def capacity_factor(self, name: str) -> Floats:
        return self.capacity_factors[name] if name in self.capacity_factors else self.profiles[name]

    def inflow(self, name: str) -> Floats:
        return self.inflows[name] if name in self.inflows else self.profiles[name]

    def demand_shape(self, node: Node) -> Floats:
        return self.profiles[node.demand_profile] if node.demand_profile else self.demand_shapes.get(node.name, FLAT)

    def import_shape(self, node: Node) -> Floats:
        return self.import_shapes.get(node.name, FLAT)


FLAT = np.ones(1)
SERIES_TABLES = tuple(item.name for item in fields(System) if item.metadata.get("series"))
