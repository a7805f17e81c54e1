"""The sheets of a workbook. Their columns are declared on the records in `flexmes.system`."""

from dataclasses import MISSING, dataclass

from flexmes.system.fields import ANY, NOT_NEGATIVE, POSITIVE, Range, Record, choice, number, text
from flexmes.system.network import CurvePoint, Fluid, Grid, Link, Market, Node, NodeGroup
from flexmes.system.operation import Coupling, ForbiddenPair, LimitTerm, Priority
from flexmes.system.periods import Period
from flexmes.system.plants import Fuel, Material, MaterialUse, Unit, UnitGroup, UnitType
from flexmes.system.roles import Role
from flexmes.system.scenarios import ScenarioChange
from flexmes.system.system import System


@dataclass(frozen=True, kw_only=True, repr=False)
class ProfileFile(Record):
    """A named series in a file of its own."""

    name: str = text("profile", "Name by which other cells refer to it.", default=MISSING, role=Role.SOURCE)
    file: str = text("file", "Path of the file, relative to the workbook.", default=MISSING, role=Role.SOURCE)
    column: str | None = text(
        "column",
        "The column's name, or the unique beginning of it. Blank if there is one, or a row for each day.",
        role=Role.SOURCE,
    )
    scale: float | None = number("scale", "", "Multiplies the values. Blank: 1.", ANY, role=Role.SOURCE)
    decimal: str | None = choice(
        "decimal",
        "The decimal mark, for a file whose numbers leave it open.",
        "point",
        "comma",
        optional=True,
        role=Role.SOURCE,
    )
    time_zone: str | None = text(
        "time zone",
        "Of stamps that give no offset: UTC, UTC+1, Europe/Vienna or the like. Blank: as the file says.",
        role=Role.SOURCE,
    )
    stamp: str | None = choice(
        "stamp",
        "Whether a stamp is the start or the end of its step; none ignores them. Blank: as the file says, or start.",
        "start",
        "end",
        "none",
        optional=True,
        role=Role.SOURCE,
    )
    date_order: str | None = choice(
        "date order",
        "Day first or month first, for dates that leave it open.",
        "dmy",
        "mdy",
        optional=True,
        role=Role.SOURCE,
    )
    step: float | None = number(
        "step (minutes)", "minutes", "The step of a file without stamps.", POSITIVE, role=Role.SOURCE
    )


@dataclass(frozen=True)
class TableSheet:
    """A header row, then a record in each row."""

    name: str
    attribute: str
    record: type[Record]


@dataclass(frozen=True)
class SeriesSheet:
    """A header row for each key, labelled in column B; then a row for each step, with the series from column C."""

    name: str
    attribute: str
    keys: tuple[str, ...]
    help: str
    range: Range = NOT_NEGATIVE


MASTER = "master"
TIME = "ts_time"
TIME_COLUMNS = {
    "in_use": "1 for the steps that dispatch uses. Without this column: all steps.",
    "in_use_invest": "1 for the steps that investment uses. Without this column: as in_use.",
    "duration": "The hours that the step lasts. Without this column: time_period_duration.",
    "weight": "The hours of a year that the step stands for. Without this column: in proportion to its duration.",
}
IGNORED_TIME_COLUMNS = ("time", "time_jump", "time_jump_invest", "time_in_integer")
IGNORED_SHEETS = ("info", "calc")

PROFILE_FILES = TableSheet("profiles", "profiles", ProfileFile)
TABLES = (
    TableSheet("gridNode", "nodes", Node),
    TableSheet("nodeGroup", "node_groups", NodeGroup),
    TableSheet("unit_type", "unit_types", UnitType),
    TableSheet("fuel", "fuels", Fuel),
    TableSheet("unitGroup", "unit_groups", UnitGroup),
    TableSheet("units", "units", Unit),
    TableSheet("nodeNode", "links", Link),
    TableSheet("market", "markets", Market),
    TableSheet("grid", "grids", Grid),
    TableSheet("pressure_curve", "curve_points", CurvePoint),
    TableSheet("fluid", "fluids", Fluid),
    TableSheet("material", "materials", Material),
    TableSheet("bill_of_materials", "material_uses", MaterialUse),
    TableSheet("coupling", "couplings", Coupling),
    TableSheet("priority", "priorities", Priority),
    TableSheet("forbidden", "forbidden_pairs", ForbiddenPair),
    TableSheet("scenarios", "scenarios", ScenarioChange),
    TableSheet("limit", "limits", LimitTerm),
    TableSheet("periods", "periods", Period),
)
SERIES = (
    SeriesSheet(
        "ts_cf",
        "capacity_factors",
        ("cf_profile",),
        "Capacity factors: available output per MW. With only some steps in use, rescaled to keep their mean.",
        ANY,
    ),
    SeriesSheet("ts_inflow", "inflows", ("inflow",), "Inflows, in MWh per step.", ANY),
    SeriesSheet("ts_energy", "demand_shapes", ("grid", "node"), "Shapes of demand, in any unit.", ANY),
    SeriesSheet("ts_import", "import_shapes", ("grid", "node"), "Shapes of fixed imports, in any unit.", ANY),
    SeriesSheet("ts_reserve_node", "node_reserves", ("node",), "Static reserve needs of nodes, in MW."),
    SeriesSheet("ts_reserve_nodeGroup", "group_reserves", ("nodeGroup",), "Static reserve needs of groups, in MW."),
    SeriesSheet(
        "ts_unit",
        "unit_series",
        ("grid", "node", "unit", "unit_ts_param"),
        "Series of units, by output node and unit type: efficiency, or fix_generation, min_generation, "
        "max_generation or min_online as shares of capacity. The unit's switch must be on.",
    ),
    SeriesSheet("ts_profile", "profiles", ("profile",), "Profiles, for any cell that takes a profile's name.", ANY),
)
SHEET_OF = {sheet.attribute: sheet.name for sheet in TABLES} | {sheet.attribute: sheet.name for sheet in SERIES}
SHEET_NAMES = (MASTER, *SHEET_OF.values(), PROFILE_FILES.name, TIME)


def records_of(system: System) -> list[Record]:
    """The settings, and the rows of every table."""
    return [system.settings, *(record for sheet in TABLES for record in getattr(system, sheet.attribute))]
