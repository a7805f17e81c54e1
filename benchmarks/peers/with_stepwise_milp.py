"""A pipe grid fed by markets, as one plain MILP for each step, with a binary for each segment of each pipe."""

import highspy
import numpy as np
from common import Numbers, main

from flexmes.system.physics.pipes import curve_of


def hand_over(numbers: Numbers):
    system, highs = numbers.system, highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", numbers.settings.gap)
    pressure = {node.name: highs.addVariable(node.min_pressure, node.max_pressure) for node in system.nodes}
    penalty = numbers.settings.loss_of_load_penalty
    supply = {name: highs.addVariable(obj=penalty) - highs.addVariable(obj=penalty) for name in pressure}
    for market in system.markets:
        supply[market.node] += highs.addVariable(0, market.max_import, market.import_price)
    for link in system.links:
        curve, chosen, drop = curve_of(system, system.grids[0], link), [], 0
        for sign, start, end in ((1, link.node1, link.node2), (-1, link.node2, link.node1)):
            for low, width, low_drop, slope in zip(
                curve.flows, np.diff(curve.flows), curve.drops, curve.slopes, strict=False
            ):
                active, beyond = highs.addBinary(), highs.addVariable()
                highs.addConstr(beyond <= width * active)
                supply[start] -= low * active + beyond
                supply[end] += (1 - (link.loss or 0)) * (low * active + beyond)
                drop += sign * (low_drop * active + slope * beyond)
                chosen.append(active)
        highs.addConstr(sum(chosen) == 1)
        highs.addConstr(pressure[link.node1] - pressure[link.node2] == drop)
    return numbers, highs, {name: highs.addConstr(total == 0).index for name, total in supply.items()}


def solve(model, _method: str) -> float:
    numbers, highs, balances = model
    total = 0.0
    for step, weight in enumerate(numbers.timeline.weight):
        for name, row in balances.items():
            highs.changeRowBounds(row, numbers.demand[name][step], numbers.demand[name][step])
        highs.clearSolver()
        highs.run()
        total += weight * highs.getObjectiveValue()
    return total


if __name__ == "__main__":
    main(hand_over, solve)
