"""A line for each thing that a program can rely on. `fixtures/public_interface.txt` holds those that are released."""

import inspect
from dataclasses import replace

import typer
from builders import change, link, plant, store, system, years
from pyomo.core import Var

import flexmes as fm
from flexmes.cli.main import app
from flexmes.inputs import schema
from flexmes.system.fields import inputs_of


def small_town(**more):
    """A system with every documented kind of variable, which each study can take."""
    new = {"max_invest": 9, "investment_cost": 0.01, "lifetime": 20, "interest": 0.05}
    plants = (
        plant("gas", 9, fuel="gas", efficiency=0.5, min_load=0.1),
        plant("wind", None, 0, "B", cf_profile="wind", **new),
        plant("pump", 2, 1, "H", input_node="A", conversion_efficiency=3),
        store(capacity=1, size=1, efficiency=0.9, max_storage_invest=9, storage_investment_cost=0.01, **new),
    )
    tables = {
        "links": [link(loss=0.1, **new), link("A", "C", reactance=1)],
        "grids": [fm.Grid(name="elec", physics="dc")],
        "fuels": [fm.Fuel(name="gas", price=20, co2_content=0.2)],
        "markets": [fm.Market(name="m", node="A", max_import=1, import_price=90, max_export=1, export_price=1)],
        "profiles": {"wind": [1, 0.2]},
        "scenarios": [change("today", "units[wind].max invest (MW)", 0), change("calm", "ts_profile[wind]", "*0.5")],
    }
    case = system(
        {"A": [2, 3], "B": 0, "C": 1, "H": 3},
        *plants,
        at={"H": {"grid": "heat"}},
        **tables | {"mode_invest": True, "use_online": True, "invest_online": True} | more,
    )
    return case.replace(links=[replace(one, reactance=1) for one in case.links])


def small_pathway():
    return small_town(periods=years({2030: None, 2040: "calm"}), discount_rate=0.05, reference="today")


def _arguments(name, function):
    yield name
    for index, one in enumerate(inspect.signature(function).parameters.values()):
        if one.name not in ("self", "places", "source", "context"):
            where = f"argument {index}" if one.kind is one.POSITIONAL_OR_KEYWORD else one.kind.description
            yield f"{name}: {where} {one.name}" + ("" if one.default is one.empty else f" = {one.default!r}")


def _methods(*owners):
    for owner in owners:
        for name, member in inspect.getmembers(owner, inspect.isfunction):
            yield from () if name.startswith("_") else _arguments(f"{owner.__name__}.{name}", member)


def _python():
    for name in fm.__all__:
        thing = getattr(fm, name)
        made_by_users = name in ("System", "Model", "Times", "Plus") or hasattr(thing, "place")
        yield from _arguments(name, thing) if inspect.isfunction(thing) or made_by_users else [name]
    yield from _methods(fm.Model, fm.Result, fm.PathwayResult)
    yield from _methods(fm.Front, fm.Sweep, fm.Comparison, fm.Simulation, fm.Alternatives, fm.Exchange)


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"flexmes {name} {option}" for parameter in command.params for option in parameter.opts)


def _sheets():
    records = {sheet.name: sheet.record for sheet in (*schema.TABLES, schema.PROFILE_FILES)} | {"master": fm.Settings}
    for sheet, record in records.items():
        for spec in inputs_of(record).values():
            yield from (f"sheet {sheet}: {spec.header} {choice}".strip() for choice in ("", *spec.choices))


def _keys(prefix, result):
    yield from (f"{prefix}summary {key}" for key in result.summary)
    for name, table in result.tables.items():
        yield from (f"{prefix}table {name}: {column}" for column in table.columns)


def _pathways():
    pathway = fm.appraise(small_pathway())
    yield from _keys("pathway ", pathway)
    yield from _methods(type(pathway.plot))
    yield from (f"reference {key}" for key in pathway.reference)
    yield from (f"pathway row summary {key}" for key in pathway.rows["2030"].summary.keys() & {"year"})
    weather_years = [fm.Period(), fm.Period(scenario="calm")]
    yield from _keys("weather years ", fm.solve(small_town(periods=weather_years, compare_weathers=True)))


def _studies():
    town = small_town()
    operated = fm.change(town, mode_invest=False)
    studies = {
        "sweep": fm.sweep(town, workers=1),
        "sweep of pathways": fm.sweep(small_pathway(), scenarios="today", workers=1),
        "pareto": fm.pareto(town, points=2),
        "alternatives": fm.alternatives(town),
        "compare": fm.compare(town),
        "simulate": fm.simulate(operated),
        "multinode": fm.multinode([operated, operated], [1, 1]),
    }
    for name, study in studies.items():
        yield from _keys(f"{name} ", study)


def _pyomo():
    model = fm.build(small_town(leakage="allow")).pyomo
    yield from (f"pyomo {name}" for name in ("steps", "hours", "weight", "objective") if hasattr(model, name))
    yield from ["pyomo balance[node].energy"] * hasattr(model.balance["A"], "energy")
    for family in ("units", "links", "markets", "nodes"):
        for block in getattr(model, family).values():
            yield from (f"pyomo {family}[name].{variable.local_name}" for variable in block.component_objects(Var))
    yield from (f"pyomo periods[{name}]" for name in fm.build(small_pathway()).pyomo.periods)


def offered(result):
    """`result` is that of the template."""
    yield from _python()
    yield from _methods(type(result.plot))
    yield from _commands()
    yield from _sheets()
    yield from _keys("", result)
    yield from (f"series {name}" for name in result.series)
    yield from _pathways()
    yield from _studies()
    yield from _pyomo()
