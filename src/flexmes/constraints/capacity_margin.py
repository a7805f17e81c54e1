"""The capacity margin of a node or group, in investment with `use_capacity_margin`.

    availability x K of generators and of reservoirs with inflow + the actual output of other units + second outputs
        + received + market imports + fixed import + loss of load + shortfall
        >= sent + market exports + charging + demand increase + converter input + margin + peak demand

The fixed import is scaled over all steps. Peak demand is `demand x max(shape over all steps) / max(shape in use)`,
plus `demand (MW)` as it is.
Each node has one shortfall, which its groups share. Sent and received count over the links that cross the boundary.
A unit with a `capacity credit` supplies that share of its output at full load, in place of either rule above.
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import ZERO, Linear, add_up
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import NodeParts, UnitParts
from flexmes.components.series import SeriesInfo
from flexmes.components.stage import Shortage, Stage
from flexmes.system.input_steps import HOURS_PER_YEAR, yearly_mean

SERIES = {"capacity_shortfall": SeriesInfo("MW", "node", "Missing capacity margin.")}


def add_capacity_margin(stage: Stage) -> None:
    if not (stage.invests and stage.settings.use_capacity_margin):
        return
    areas = [area for area in stage.areas() if area.record.capacity_margin]
    names = dict.fromkeys(name for area in areas for name in area.nodes)
    spare = {name: _spare_capacity(stage, stage.nodes[name]) for name in names}
    for area in areas:
        received = add_up(link.fed_into(end) for link, end in stage.crossing(area))
        rows = Rows(
            add_up(spare[name] for name in area.nodes) + received >= stage.at(area.record.capacity_margin),
            Meaning("capacity margin", "MW", area.record.place("capacity_margin"), is_limit=False),
        )
        stage.block(f"{area.family}_margins", area.name).margin = rows


def _spare_capacity(stage: Stage, node: NodeParts) -> Linear:
    """Supply less need at one node, without its links."""
    block, penalty = stage.block("node_margins", node.name), stage.settings.lack_of_capacity_penalty
    shape = stage.system.import_shape(node.record)
    yearly_import, mean = node.record.fixed_import or 0.0, yearly_mean(stage.system, shape)
    return (
        add_up(_supply(stage, unit) for unit in stage.units if unit.record.output_node == node.name)
        + add_up(unit.second_output for unit in stage.units if unit.record.output2_node == node.name)
        + add_up(unit.other_outputs.get(node.name, ZERO) for unit in stage.units)
        + add_up(market.imports - market.exports for market in stage.markets if market.record.node == node.name)
        + (yearly_import / HOURS_PER_YEAR * stage.timeline.average(shape) / mean if mean else 0.0)
        + node.loss_of_load
        + stage.shortfall(block, "shortfall", Shortage.CAPACITY_SHORTFALL, node.name, penalty)
        - add_up(unit.intakes.get(node.name, ZERO) for unit in stage.units)
        - node.shift
        - stage.timeline.peak_demand(node.record)
    )


def _supply(stage: Stage, unit: UnitParts) -> Linear:
    if unit.type.capacity_credit is not None:
        return stage.at(unit.type.capacity_credit) * unit.output_per_mw * unit.capacity.total
    return stage.at(unit.type.availability) * unit.capacity.total if unit.resolved.counts_as_firm else unit.output
