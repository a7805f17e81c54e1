"""The report states the inputs that were solved with, in few lines."""

from pathlib import Path

from builders import change, link, plant, store, system
from pages import Page

import flexmes as fm

PRICES, BUILDING = "Demand, prices and caps", "What may be built"
ODD = "=1+<b>_mw"


def rows_of(page, title):
    return {name: list(cells.values()) for name, cells in page.tables[title].items()}


def test_prices_and_terms_are_those_of_the_steps_in_use(tmp_path):
    pump = {"input_node": "A", "conversion_efficiency": 3, "max_invest": 9, "investment_cost": 900}
    case = system(
        {"A": [1, 1, 1], "H": [2, 2, 2]},
        plant("boiler", 9, None, "H", fuel=ODD, efficiency=1, investment_cost=77, lifetime=5),
        plant("pump", None, None, "H", lifetime=2, interest=0.5, **pump),
        plant("rated by heat", None, None, "H", capacity_side="output", lifetime=20, lump_sum=5000, **pump),
        store("tank", node="H", max_storage_invest=9, storage_investment_cost=6, annuity=0.1, interest=0.07),
        at={"H": {"grid": "heat"}},
        fuels=[fm.Fuel(name=ODD, price=42, co2_content=0.2), fm.Fuel(name="unused", price=1)],
        markets=[fm.Market(name="power", node="A", max_import=9, import_price="buy", peak_price=0.001)],
        profiles={"buy": [10, 30, 500]},
        steps_in_use={"in_use": [1, 1, 0]},
        mode_invest=True,
        co2_cost=80,
        max_co2=0,
        currency="EUR",
    )
    saved = fm.solve(case).write(tmp_path / "first")
    page = Page(fm.load_result(saved).write(tmp_path / "again"))
    assert rows_of(page, PRICES) == {
        "demand, elec": ["MWh a year", "3"],
        "demand, heat": ["MWh a year", "6"],
        f"fuel price, {ODD}": ["EUR per MWh", "42"],
        f"CO2 content, {ODD}": ["t per MWh", "0.2"],
        "import price, power": ["EUR per MWh", "20 (from 10 to 30)"],
        "peak price, power": ["EUR per kW and year", "0.001"],
        "CO2 price": ["EUR per t", "80"],
        "CO2 cap": ["t a year", "0"],
    }
    assert list(page.tables[BUILDING]["tank"]) == [
        "kW refer to",
        "investment (EUR per kW)",
        "investment (EUR per kWh)",
        "lump sum (EUR)",
        "lifetime (years)",
        "interest (%)",
        "annuity (% a year)",
    ]
    assert rows_of(page, BUILDING) == {
        "pump": ["elec input", "900", "", "", "2", "50", "90"],
        "rated by heat": ["heat output", "900", "", "5,000", "20", "0", "5"],
        "tank": ["heat output", "", "6", "", "", "", "10"],
    }


def test_27_countries_take_a_few_lines(tmp_path):
    names = [f"N{number}" for number in range(27)]
    new = {"max_invest": 9, "lifetime": 20}
    case = system(
        dict.fromkeys(names, 1),
        *(
            plant(f"wind {name}", node=name, group="wind", investment_cost=at + 1, **new)
            for at, name in enumerate(names)
        ),
        unit_groups=[fm.UnitGroup(name="wind")],
        links=[link(names[0], name, investment_cost=4, **new) for name in names[1:]],
        markets=[
            fm.Market(name=f"to {name}", node=name, max_import=9, import_price=at) for at, name in enumerate(names)
        ],
        mode_invest=True,
    )
    page = Page(fm.solve(case).write(tmp_path))
    assert rows_of(page, PRICES) == {
        "demand, elec": ["MWh a year", "27"],
        "import price (27)": ["per MWh", "0 to 26"],
    }
    assert rows_of(page, BUILDING) == {
        "wind (27)": ["elec output", "1 to 27", "20", "0", "5"],
        "links (26)": ["elec sent", "4", "20", "0", "5"],
    }


def test_a_pathway_gives_them_by_year_and_spans_its_weathers(tmp_path):
    periods = [(2030, None), (2031, "pause"), (2032, "cheap"), (2032, "strict")]
    case = system(
        [5],
        plant("new", fuel="coal", efficiency=1, max_invest=9, investment_cost=0.02, lifetime=10),
        fuels=[fm.Fuel(name="coal", price=1)],
        periods=[fm.Period(year=year, scenario=scenario) for year, scenario in periods],
        scenarios=[
            change("pause", "units[new].max build (MW/year)", 0),
            change("cheap", "unit_type[new].inv.cost/kW", 0.01),
            change("strict", "unit_type[new].inv.cost/kW", 0.01),
            change("strict", "fuel[coal].price", 9),
            change("strict", "max_co2", 7),
        ],
        mode_invest=True,
    )
    page = Page(fm.solve(case).write(tmp_path))
    assert page.tables[PRICES]["fuel price, coal"] == {"unit": "per MWh", "2030": "1", "2031": "1", "2032": "1 to 9"}
    assert rows_of(page, PRICES)["CO2 cap"] == ["t a year", "none", "none", "7 or none"]
    costs = {name: row["investment (per kW)"] for name, row in page.tables[BUILDING].items()}
    assert costs == {"new, in 2030": "0.02", "new, in 2032": "0.01"}


def test_a_system_without_demand_or_prices_has_none(tmp_path):
    saved = fm.solve(system(0, plant("idle", 1, 1))).write(tmp_path / "first")
    assert "Assumptions" not in Page(saved).text
    assert "Assumptions" not in Page(fm.load_result(saved).write(tmp_path / "again")).text


def test_a_result_of_an_earlier_release_claims_none(tmp_path):
    saved = fm.load_result(Path(__file__).parents[1] / "fixtures" / "format_1" / "result")
    assert "Assumptions" not in Page(saved.write(tmp_path)).text
