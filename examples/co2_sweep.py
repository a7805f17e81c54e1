"""Build a small town in Python, sweep the CO2 price, add a constraint in Pyomo, and plot.

Writes `co2_sweep.html` to the current folder.
"""

import numpy as np
import plotly.graph_objects as go
import pyomo.environ as pyo

import flexmes

PRICES = [0, 50, 100, 200, 400]


def town() -> flexmes.System:
    hours = np.arange(7 * 24)
    daylight = np.clip(np.sin(2 * np.pi * (hours % 24 - 6) / 24), 0, None)
    finance = {"lifetime": 25, "interest": 0.05}
    return flexmes.System(
        settings=flexmes.Settings(mode_invest=True),
        nodes=[flexmes.Node(grid="elec", name="Town", demand=87_600)],
        fuels=[flexmes.Fuel(name="gas", price=30, co2_content=0.2)],
        unit_types=[
            flexmes.UnitType(name="engine", efficiency=0.42),
            flexmes.UnitType(name="PV", investment_cost=800, **finance),
            flexmes.UnitType(name="wind", investment_cost=2200, **finance),
        ],
        units=[
            flexmes.Unit(name="engine", unit_type="engine", fuel="gas", output_node="Town", capacity=12),
            flexmes.Unit(name="PV", unit_type="PV", cf_profile="sun", output_node="Town", max_invest=80),
            flexmes.Unit(name="wind", unit_type="wind", cf_profile="wind", output_node="Town", max_invest=80),
        ],
        profiles={"sun": 0.5 * daylight, "wind": 0.3 + 0.28 * np.sin(hours / 9)},
    )


def with_scarce_land(system: flexmes.System, price: float) -> flexmes.Result:
    """A MW of PV takes 1.5 ha and a MW of wind 3 ha, of 60 ha in all."""
    model = flexmes.build(system, co2_cost=price)
    units = model.pyomo.units
    model.pyomo.land = pyo.Constraint(expr=1.5 * units["PV"].new_capacity + 3 * units["wind"].new_capacity <= 60)
    return model.solve()


def main() -> None:
    system = town()
    free = flexmes.sweep(system, {"co2_cost": PRICES}).table
    scarce = [with_scarce_land(system, price).co2_t for price in PRICES]
    print(free[["co2_cost", "cost", "co2_t"]].assign(co2_t_with_scarce_land=scarce).round().to_string(index=False))

    figure = go.Figure(layout={"xaxis_title": "CO2 price (per t)", "yaxis_title": "CO2 (t/year)"})
    figure.add_scatter(x=PRICES, y=free["co2_t"], name="any amount of land")
    figure.add_scatter(x=PRICES, y=scarce, name="60 ha")
    figure.write_html("co2_sweep.html")


if __name__ == "__main__":
    main()
