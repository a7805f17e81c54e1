"""The hub of the paper on internal and external dependencies in smart multi-energy systems, for one day."""

import numpy as np

import flexmes as fm

ABOUT = [
    "An energy hub from the paper on internal and external dependencies in smart multi-energy systems: a CHP unit "
    "(0.35 and 0.45), a boiler (0.9) and a heat store (0.5 to 3 MWh, 0.9). Its per-unit values are read as MW.",
    "Hot water can come from an electric or a gas heater. The 16 scenarios cross four amounts of such hot water "
    "with four "
    "efficiencies of the gas heater. What is not substitutable stays with the electric heater, so the demand is "
    "the same.",
    "The paper shows its demands, prices and case values only in figures; these are plausible ones, not the paper's.",
]


def system() -> fm.System:
    hour = np.arange(24)

    def peak(at: float, width: float) -> np.ndarray:
        return np.exp(-(((hour - at) / width) ** 2))

    scenarios = []
    for share in (0, 30, 60, 100):
        for efficiency in (0.3, 0.5, 0.7, 0.9):
            name = f"{share} % substitutable, gas heater {efficiency}"
            scenarios += [
                fm.ScenarioChange(
                    scenario=name, address="units[gas water heater].max demand share", value=f"{share / 100:g}"
                ),
                fm.ScenarioChange(
                    scenario=name, address="unit_type[gas water heater].conversion eff", value=f"{efficiency}"
                ),
            ]
    demands = {"electricity": 3.5, "gas": 1.0, "heat": 4.0, "hot water": 1.5}
    heaters = {"output_node": "hot water", "capacity": 5}
    return fm.System(
        settings=fm.Settings(time_period_duration=60),
        nodes=[fm.Node(grid=name, name=name, demand=8760 * mean, hub="hub") for name, mean in demands.items()],
        unit_types=[
            fm.UnitType(name="CHP"),
            fm.UnitType(name="boiler", conversion_efficiency=0.9, capacity_side="output"),
            fm.UnitType(name="heat store", efficiency=0.9, charge_efficiency=0.9),
            fm.UnitType(name="electric water heater", conversion_efficiency=1, capacity_side="output"),
            fm.UnitType(name="gas water heater", conversion_efficiency=0.5, capacity_side="output"),
        ],
        units=[
            fm.Unit(name="CHP", unit_type="CHP", output_node="electricity", capacity=5),
            fm.Unit(name="boiler", unit_type="boiler", input_node="gas", output_node="heat", capacity=10),
            fm.Unit(
                name="heat store",
                unit_type="heat store",
                output_node="heat",
                capacity=3,
                storage=3,
                storage_min=0.5 / 3,
            ),
            fm.Unit(
                name="electric water heater", unit_type="electric water heater", input_node="electricity", **heaters
            ),
            fm.Unit(
                name="gas water heater", unit_type="gas water heater", input_node="gas", max_demand_share=1, **heaters
            ),
        ],
        couplings=[
            fm.Coupling(unit="CHP", input_node="gas", output_node=node, factor=factor)
            for node, factor in (("electricity", 0.35), ("heat", 0.45))
        ],
        markets=[
            fm.Market(name="power grid", node="electricity", max_import=12, import_price="power price"),
            fm.Market(name="gas grid", node="gas", max_import=30, import_price=40, import_co2=0.2),
        ],
        scenarios=scenarios,
        demand_shapes={
            "electricity": (0.6 + 0.5 * peak(11, 4) + 0.8 * peak(19, 2.5)).round(3),
            "gas": (0.4 + peak(12, 1.5) + peak(19, 1.5)).round(3),
            "heat": (0.8 + 0.5 * peak(7, 2.5) + 0.4 * peak(20, 3)).round(3),
            "hot water": (0.4 + peak(7, 1.5) + 0.9 * peak(21, 2)).round(3),
        },
        profiles={"power price": np.where((hour >= 5) & (hour < 22), 95 + 45 * peak(19, 2.5), 55).round(1)},
    )
