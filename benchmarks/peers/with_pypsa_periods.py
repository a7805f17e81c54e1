"""A system with periods in PyPSA: the rows side by side in one network, with builds that tie their sizes together.

That is the linear program that flexmes solves. PyPSA's own periods would add a set of flows for each vintage.
It covers rows of one length, in which only the investment costs of what is built differ.
"""

import logging

import pandas as pd
import pypsa
from common import Numbers, main, run_highs
from with_pypsa import model_of, network_of

from flexmes.inputs.scenarios.periods import period_rows
from flexmes.system.pathway import PeriodRow

SIZES = {"Generator": "p_nom", "Link": "p_nom", "Store": "e_nom"}
INPUTS = (
    "p_nom p_nom_extendable p_nom_min p_nom_max e_nom_extendable e_nom_max e_cyclic standing_loss sign "
    "efficiency efficiency2 p_min_pu p_max_pu p_set marginal_cost"
)


def hand_over(numbers: Numbers):
    logging.disable(logging.WARNING)
    rows, measure = period_rows(numbers.system), numbers.settings.objective
    each = {row: Numbers(row.system) for row in rows}
    numbers.constant = sum(row.weight(measure) * own.constant for row, own in each.items())
    networks = {row: network_of(own) for row, own in each.items()}
    whole = pypsa.Network()
    whole.set_snapshots(networks[rows[0]].snapshots)
    whole.snapshot_weightings = networks[rows[0]].snapshot_weightings
    for row, network in networks.items():
        _copy(network, whole, row.name, row.weight(measure))
    model = model_of(whole)
    for kind in SIZES:
        _add_builds(model, kind, networks, measure)
    _add_co2_limits(model, each, numbers.settings.co2_budget)
    return model.to_highspy(set_names=False)


def _copy(network: pypsa.Network, whole: pypsa.Network, name: str, weight: float) -> None:
    """Without the capital costs, which the builds bear."""
    suffix = f" in {name}"
    for kind in ("Bus", "Load", *SIZES):
        static, dynamic = network.components[kind].static, network.components[kind].dynamic
        given = {column: static[column] for column in INPUTS.split() if column in static}
        given |= {
            column: (static[column] + suffix).where(static[column] != "", "") for column in static.filter(regex="^bus")
        }
        if "marginal_cost" in given:
            given["marginal_cost"] = weight * given["marginal_cost"]
        whole.add(kind, static.index + suffix, **{column: values.to_numpy() for column, values in given.items()})
        for column in (column for column in INPUTS.split() if column in dynamic and not dynamic[column].empty):
            series = whole.components[kind].dynamic
            series[column] = pd.concat([series[column], dynamic[column].add_suffix(suffix)], axis=1)
    twins = [(one + suffix, twin + suffix, ratio) for one, twin, ratio in network.meta.get("same_size", [])]
    whole.meta.setdefault("same_size", []).extend(twins)


def _add_builds(model, kind: str, networks: dict[PeriodRow, pypsa.Network], measure: str) -> None:
    size, first_rows = SIZES[kind], {row.span: row for row in reversed(networks)}
    parts = next(iter(networks.values())).components[kind].static
    for name in parts.index[parts[f"{size}_extendable"] & (parts["capital_cost"] > 0)]:
        builds = {span: model.add_variables(lower=0, name=f"{kind} {name} built {span.year}") for span in first_rows}
        for row in networks:
            standing = []
            for span, first in first_rows.items():
                prices = first.prices(name) or first.prices(name.removesuffix(" in"))
                if span.stands_in(row.span, prices.lifetime):
                    standing.append(builds[span])
                    yearly = networks[first].components[kind].static["capital_cost"][name]
                    model.objective += row.weight(measure) * yearly * builds[span]
            total = model[f"{kind}-{size}"].loc[f"{name} in {row.name}"]
            model.add_constraints(total - sum(standing) == parts[f"{size}_min"][name], name=f"{kind} {name} {row.name}")


def _add_co2_limits(model, each: dict[PeriodRow, Numbers], budget: float | None) -> None:
    emitted = []
    for row, numbers in each.items():
        if budget is None and numbers.settings.max_co2 is None:
            continue
        weight = pd.Series(numbers.timeline.weight).rename_axis("snapshot").to_xarray()
        outputs = [(plant, f"{plant.name} in {row.name}") for plant in numbers.plants if plant.co2]
        tonnes = sum(
            (model["Generator-p"].sel(name=name, drop=True) * weight * plant.co2).sum() for plant, name in outputs
        )
        if numbers.settings.max_co2 is not None:
            model.add_constraints(tonnes <= numbers.settings.max_co2, name=f"CO2 in {row.name}")
        emitted.append(row.weight("co2") * tonnes)
    if budget is not None:
        model.add_constraints(sum(emitted) <= budget, name="CO2 budget")


if __name__ == "__main__":
    main(hand_over, run_highs)
