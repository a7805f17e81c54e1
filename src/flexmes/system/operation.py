"""Records that say how components work together: hubs' couplings, priorities, forbidden pairs and limits."""

from dataclasses import MISSING, dataclass

from flexmes.system.fields import ANY, POSITIVE, SHARE, Record, Varying, choice, number, text, varying
from flexmes.system.roles import Role


@dataclass(frozen=True, kw_only=True, repr=False)
class Coupling(Record):
    """One entry of the coupling matrix of a converter with any number of inputs and outputs."""

    unit: str = text(
        "unit",
        "The converter's name in units. It has no input node there.",
        default=MISSING,
        refers_to="units",
        role=Role.EQUIPMENT,
    )
    input_node: str = text(
        "input node", "A node that it draws from.", default=MISSING, refers_to="nodes", role=Role.EQUIPMENT
    )
    output_node: str = text(
        "output node", "A node that it feeds.", default=MISSING, refers_to="nodes", role=Role.EQUIPMENT
    )
    factor: Varying = varying(
        "factor", "MWh/MWh", "This output for each MWh of this input.", POSITIVE, default=MISSING, role=Role.TECHNICAL
    )
    input_share: float | None = number(
        "input share",
        "share",
        "This input's fixed part of all inputs. Blank for all: the inputs are free.",
        SHARE,
        role=Role.TECHNICAL,
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class Priority(Record):
    """For rule-based operation: a node's sources, and its sinks, each in order from top to bottom."""

    node: str = text("node", "The node.", default=MISSING, refers_to="nodes", role=Role.STUDY)
    role: str = choice(
        "role", "Whether the component is ranked as a source or as a sink.", "source", "sink", role=Role.STUDY
    )
    component: str = text(
        "component", "A unit, link or market, by name; or the node, for its demand.", default=MISSING, role=Role.STUDY
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class ForbiddenPair(Record):
    """A source whose energy may not reach a sink in the same grid, in rule-based operation and in optimisation."""

    source: str = text("source", "A unit or a market, by name.", default=MISSING, role=Role.OPERATING_RULE)
    sink: str = text(
        "sink", "A unit or a market, by name; or a node, for its demand.", default=MISSING, role=Role.OPERATING_RULE
    )


QUANTITIES = {
    "unit": (
        *("output", "second output", "input", "fuel", "co2", "curtailment"),
        *("capacity", "new capacity", "storage", "new storage"),
    ),
    "market": ("import", "export", "co2"),
    "link": ("flow", "capacity", "new capacity"),
    "node": ("demand",),
}
"""What a limit can count of each kind of component."""
SIZES = ("capacity", "new capacity", "storage", "new storage")


@dataclass(frozen=True, kw_only=True, repr=False)
class LimitTerm(Record):
    """One term of a limit of your own. The rows that share a name are summed, and the first has min, max and per."""

    limit: str = text("limit", "Name of the limit.", default=MISSING, role=Role.LABEL)
    quantity: str = choice(
        "quantity",
        "What is counted. input is a converter's intake or a store's charging; flow is net, from node1 to node2.",
        *dict.fromkeys(name for names in QUANTITIES.values() for name in names),
        required=True,
        role=Role.OWN_LIMIT,
    )
    of: str = text(
        "of",
        "A unit, link, market or node by name; or column:value, such as unit type:wind; or *.",
        default=MISSING,
        role=Role.OWN_LIMIT,
    )
    factor: Varying = varying("factor", "", "Multiplies the term.", ANY, default=1.0, role=Role.OWN_LIMIT)
    min: Varying | None = varying(
        "min", "as the sum", "Least sum. A profile needs per = step.", ANY, role=Role.OWN_LIMIT
    )
    max: Varying | None = varying(
        "max", "as the sum", "Largest sum. A profile needs per = step.", ANY, role=Role.OWN_LIMIT
    )
    per: str | None = choice(
        "per",
        "year, or blank: flows are MWh a year. step: MW in every step. day, month: the MWh of each.",
        *("year", "step", "day", "month"),
        optional=True,
        role=Role.OWN_LIMIT,
    )
