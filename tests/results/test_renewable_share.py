"""The renewable share counts all supply after conversion, however a fuel reaches its unit."""

import pytest
from builders import plant, system, years

import flexmes as fm

WIND = plant("wind", 1, 0, cf_profile="wind")
GAS_NODE = {"G": {"grid": "gas"}}
BOUGHT = [fm.Market(name="gas market", node="G", max_import=99, import_price=40)]


def _case(*plants, **more):
    return system(2, WIND, *plants, profiles={"wind": [1]}, **more)


@pytest.mark.parametrize("efficiency", [0.4, 1.05])
@pytest.mark.parametrize("periods", [[], years({2030: None, 2040: None})])
def test_gas_counts_alike_as_a_fuel_from_a_market_and_from_a_well(efficiency, periods):
    gas = [fm.Fuel(name="gas", price=40)]
    turbine = plant("turbine", 9, input_node="G", conversion_efficiency=efficiency)
    cases = [
        _case(plant("turbine", 9, fuel="gas", efficiency=efficiency), fuels=gas),
        _case(turbine, at=GAS_NODE, markets=BOUGHT),
        _case(turbine, plant("well", 9, 40, "G"), at=GAS_NODE),
    ]
    shares = [fm.solve(case.replace(periods=periods)).summary["renewable_share"] for case in cases]
    assert shares == pytest.approx([0.5] * 3)


def test_biogas_in_the_gas_grid_counts_with_its_part_of_the_output():
    """The turbine makes 1 MWh from 2.5 MWh of gas, of which 1 is biogas."""
    turbine = plant("turbine", 9, input_node="G", conversion_efficiency=0.4)
    digester = plant("digester", 1, 0, "G", fuel="biomass", efficiency=0.5)
    result = fm.solve(_case(turbine, digester, at=GAS_NODE, markets=BOUGHT, fuels=[fm.Fuel(name="biomass", price=1)]))
    assert result.renewable_share == pytest.approx((1 + 0.4) / 2)
    assert result.grids["renewable_share"]["elec"] == pytest.approx(result.renewable_share)


def test_a_limit_on_the_share_is_the_share_that_is_reported():
    limits = [
        fm.LimitTerm(limit="share", quantity="output", of="wind", min=0),
        fm.LimitTerm(limit="share", quantity="demand", of="A", factor=-0.25),
    ]
    plants = (plant("wind", 9, 500, cf_profile="wind"), plant("turbine", 9, input_node="G", conversion_efficiency=0.4))
    result = fm.solve(system(2, *plants, at=GAS_NODE, markets=BOUGHT, limits=limits, profiles={"wind": [1]}))
    assert result.renewable_share == pytest.approx(0.25)
    assert result.audit_passed
