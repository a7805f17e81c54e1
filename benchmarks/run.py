"""Run flexmes and its peers on the same systems, check that the optima agree, and print times, memory and ratios.

Install with `pip install -e ".[peers]"`. Each run is a process of its own. In each case flexmes runs first, and
its peers right after it.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from continent import continent
from measure import Measurement, measure
from pathways import falling_costs, growing_city, weathers
from systems import factory, linked_copies, lumpy_city, lumpy_continent

import flexmes

HERE = Path(__file__).parent
TEMPLATES = HERE.parent / "input_templates"

Runs = dict[str, Measurement]


@dataclass
class Case:
    name: str
    commands: dict[str, list[str]]
    """By label; those of flexmes begin with `flexmes`."""
    verdict: Callable[[Runs], str]
    same_optimum: bool | tuple[str, ...] = False
    """Whether all its runs must agree, or which of them."""
    agreement: float = 1.2e-4


def _command(tool: str, book: Path, settings: str = "", *more: str) -> list[str]:
    start = {"flexmes": ["-m", "flexmes", "solve"], "hand-over": [str(HERE / "hand_over.py")]}
    changes = [word for setting in settings.split() for word in ("--set", setting)]
    return [sys.executable, *start.get(tool, [str(HERE / "peers" / f"with_{tool}.py")]), str(book), *changes, *more]


def _faster(runs: Runs, ours: str, *peers: str) -> str:
    if not (finished := [name for name in peers if not runs[name].error]):
        return "no peer finished"
    name = min(finished, key=lambda name: runs[name].seconds)
    peer, own = runs[name], runs[ours]
    speed = f"{('more than ' if peer.stopped else '')}{peer.seconds / own.seconds:.1f} times as fast as {name}"
    return f"{speed}, in {('at most ' if peer.stopped else '')}{own.megabytes / peer.megabytes:.2f} of its memory"


def _times(runs: Runs, name: str, base: str) -> str:
    summary = runs[name].summary
    unfinished = (
        "" if summary["status"] == "optimal" else f", but not optimal: its gap is {summary['gap'] or math.inf:.2g}"
    )
    return f"{runs[name].seconds / runs[base].seconds:.1f} times the time of {base}{unfinished}"


def _hand_over(runs: Runs) -> str:
    own, fine = runs["flexmes hand-over"].summary, runs["flexmes building"].summary
    peers = (name for name in ("oemof.solph hand-over", "PyPSA hand-over") if runs[name].summary)
    ratios = [
        f"{runs[name].summary['hand_over'] / own['hand_over']:.1f} times as fast as {name} "
        f"({runs[name].summary['hand_over']:.1f} s)"
        for name in peers
    ]
    building = f"building and compiling take {1e6 * fine['build'] / fine['nonzeros']:.2f} s per million non-zeros"
    return f"{own['hand_over']:.2f} s: {'; '.join(ratios)}; {building}"


def _sweep_case(count: int) -> Case:
    prices = [str(20 + 4 * index) for index in range(count)]
    commands = {
        "flexmes separately": [
            sys.executable,
            str(HERE / "separate_commands.py"),
            str(TEMPLATES / "template.xlsx"),
            *prices,
        ],
        "flexmes sweep": [
            sys.executable,
            "-m",
            "flexmes",
            "sweep",
            str(TEMPLATES / "template.xlsx"),
            "--vary",
            f"co2_cost={','.join(prices)}",
        ],
    }
    return Case("sweep", commands, lambda runs: _faster(runs, "flexmes sweep", "flexmes separately"))


def _europe_cases(quick: bool, folder: Path | None, scratch: Path) -> Iterator[Case]:
    """On the series in `folder`, or else on made-up weather."""

    def command(tool: str, countries: int, hours: int = 1) -> list[str]:
        book = folder / f"europe_{countries}.xlsx" if folder else scratch / f"continent_{countries}"
        if not book.exists():
            flexmes.write(continent(countries), book)
        method = ["--method", "ipx"] if tool == "pypsa" else []
        return _command(tool, book, f"resolution={60 * (96 if quick else hours)}", *method)

    for name, countries, hours in (("europe-1", 1, 1), ("europe-3", 3, 1), ("europe-8-4h", 8, 4)):
        pair = {
            f"flexmes {name}": command("flexmes", countries, hours),
            f"PyPSA {name}": command("pypsa", countries, hours),
        }
        yield Case(name, pair, lambda runs, pair=pair: _faster(runs, *pair), same_optimum=True)
    for wide, narrow in ((8, 1), (27, 8)):
        pair = {f"flexmes europe-{countries}": command("flexmes", countries) for countries in (wide, narrow)}
        yield Case(f"europe-{wide}", pair, lambda runs, pair=pair: _times(runs, *pair))


def _planning_cases(quick: bool, europe: Path | None, scratch: Path) -> Iterator[Case]:
    minutes = 5760 if quick else 60
    city = flexmes.read(TEMPLATES / "city.xlsx")
    three = flexmes.read(europe / "europe_3.xlsx") if europe else continent(3)
    hourly_city = flexmes.read(TEMPLATES / "city.xlsx", time_period_duration=60, objective="cost")
    for name, plain, lumpy in (("city", hourly_city, lumpy_city), ("europe-3", three, lumpy_continent)):
        settings = f"resolution={minutes} gap=0.001"
        books = [flexmes.write(one, scratch / f"{name} {kind}") for kind, one in enumerate((plain, lumpy(plain)))]
        labels = (f"flexmes continuous {name}", f"flexmes lumpy {name}", f"PyPSA lumpy {name}")
        commands = (
            _command("flexmes", books[0], settings),
            _command("flexmes", books[1], settings),
            _command("pypsa", books[1], settings, "--method", "choose"),
        )
        yield _against_both(f"lumpy-{name}", dict(zip(labels, commands, strict=True)), agreement=1.2e-3)
    book, settings = flexmes.write(factory(city), scratch / "factory"), f"resolution={1440 if quick else 15} gap=0.001"
    pair = {"flexmes factory": _command("flexmes", book, settings), "PyPSA factory": _command("pypsa", book, settings)}
    yield Case("factory", pair, lambda runs: _faster(runs, *pair), same_optimum=True, agreement=1.2e-3)


def _pathway_cases(quick: bool, europe: Path | None, scratch: Path) -> Iterator[Case]:
    one, three = (flexmes.read(europe / f"europe_{count}.xlsx") if europe else continent(count) for count in (1, 3))
    city, settings = (
        flexmes.read(TEMPLATES / "city.xlsx", time_period_duration=60),
        f"resolution={5760 if quick else 60}",
    )
    for name, year, rows, method in (
        ("periods-europe-3", three, falling_costs(three), "ipx"),
        ("weathers-europe-1", one, weathers(one, 10), "ipx"),
        ("periods-city", city, growing_city(city), "hipo"),
    ):
        books = [flexmes.write(system, scratch / f"{name} {kind}") for kind, system in enumerate((year, rows))]
        labels = (f"flexmes a year of {name}", f"flexmes {name}", f"PyPSA {name}")
        commands = (
            _command("flexmes", books[0], settings),
            _command("flexmes", books[1], settings),
            _command("pypsa_periods", books[1], settings, "--method", method),
        )
        yield _against_both(name, dict(zip(labels, commands, strict=True)))


def _against_both(name: str, commands: dict[str, list[str]], agreement: float = Case.agreement) -> Case:
    """The commands are a simpler system, the system itself, and a peer on it."""
    simpler, own, peer = commands

    def verdict(runs: Runs) -> str:
        return f"{_times(runs, own, simpler)}; {_faster(runs, own, peer)}"

    return Case(name, commands, verdict, same_optimum=(own, peer), agreement=agreement)


def _methods_case(name: str, book: Path, settings: str, methods: tuple[str, ...]) -> Case:
    commands = {
        f"flexmes {name} {one}": _command("flexmes", book, f"{settings} method={one}") for one in ("auto", *methods)
    }

    def verdict(runs: Runs) -> str:
        auto, *others = commands
        return f"auto takes {_times(runs, auto, min(others, key=lambda label: runs[label].seconds))}"

    return Case(f"auto-{name}", commands, verdict, same_optimum=True)


def _cases(quick: bool, rts: Path | None, scratch: Path) -> Iterator[Case]:
    city, ring = TEMPLATES / "city.xlsx", HERE / "gas_ring_year.xlsx"
    hourly, fine, coarse = (f"resolution={minutes}" for minutes in ((1440, 360, 5760) if quick else (60, 15, 240)))
    base = {"flexmes city": _command("flexmes", city, hourly)}
    peers = {"PyPSA city": _command("pypsa", city, hourly), "oemof.solph city": _command("oemof", city, hourly)}
    yield Case("city", base | peers, lambda runs: _faster(runs, "flexmes city", *peers), same_optimum=True)
    finest = {"flexmes fine city": _command("flexmes", city, fine)}
    yield Case("city-fine", base | finest, lambda runs: _times(runs, "flexmes fine city", "flexmes city"))
    physical = {"flexmes fine city PF": _command("flexmes", city, f"{fine} flow_model=pf")}
    yield Case("city-pf", finest | physical, lambda runs: _times(runs, "flexmes fine city PF", "flexmes fine city"))
    tight = {"flexmes leak-free city": _command("flexmes", city, f"{hourly} leakage=prevent")}
    yield Case("city-leak-free", base | tight, lambda runs: _times(runs, "flexmes leak-free city", "flexmes city"))

    if quick:
        system = flexmes.read(ring)
        ring = flexmes.write(system.replace(steps_in_use={"in_use": np.arange(system.steps) < 200}), scratch / "ring")
    pipes = {
        "flexmes pipes": _command("flexmes", ring, "flow_model=pf"),
        "a MILP per step": _command("stepwise_milp", ring),
    }
    yield Case("pipes", pipes, lambda runs: _faster(runs, *pipes), same_optimum=True)

    if rts and not quick:
        year = rts / "year_dispatch.xlsx"
        dispatch = {
            "flexmes RTS": _command("flexmes", year, "flow_model=pf"),
            "PyPSA RTS": _command("pypsa", year, "flow_model=pf", "--method", "simplex"),
        }
        yield Case("rts-dispatch", dispatch, lambda runs: _faster(runs, *dispatch), same_optimum=True)
        yield Case(
            "rts-flexibility",
            {"flexmes RTS flexibility": _command("flexmes", rts / "year_flexibility.xlsx")},
            lambda _: "no peer",
        )

    handed = {
        f"{name} hand-over": _command(tool, city, hourly, "--method", "none")
        for name, tool in (("PyPSA", "pypsa"), ("oemof.solph", "oemof"))
    }
    handed |= {
        "flexmes hand-over": _command("hand-over", city, hourly),
        "flexmes building": _command("hand-over", city, fine),
    }
    yield Case("hand-over", handed, _hand_over)

    long_methods = ("decompose", "interior")
    yield _methods_case("template", TEMPLATES / "template.xlsx", "", ("direct", *long_methods))
    for name in ("city", "town", "district"):
        yield _methods_case(name, TEMPLATES / f"{name}.xlsx", hourly, long_methods)

    yield _sweep_case(3 if quick else 50)

    ten = flexmes.write(
        linked_copies(flexmes.read(city, time_period_duration=1440 if quick else 240), 10), scratch / "ten"
    )
    scaled = {
        "flexmes one city": _command("flexmes", city, coarse),
        "flexmes ten cities": _command("flexmes", ten, coarse),
    }
    yield Case("ten-cities", scaled, lambda runs: _times(runs, "flexmes ten cities", "flexmes one city"))


def _line(label: str, run: Measurement) -> str:
    summary = run.summary
    outcome = (
        "stopped"
        if run.stopped
        else run.error
        or " ".join(
            f"{key} {summary[key]:.9g}" if key == "objective" else f"{key} {summary[key]:.2g}"
            for key in ("objective", "gap", "leakage_mwh")
            if summary.get(key) is not None
        )
    )
    return f"{label:<28}{run.seconds:>8.1f} s{run.megabytes:>8.0f} MB   {summary.get('status', '')} {outcome}"


def _warm_up(without_peers: bool) -> None:
    """Fill the caches of bytecode and compiled kernels, so that no timed run pays for them."""
    book, coarse = TEMPLATES / "city.xlsx", "resolution=5760"
    measure(_command("flexmes", book, f"{coarse} method=interior"))
    for peer in () if without_peers else ("pypsa", "oemof"):
        measure(_command(peer, book, coarse))


def _run(case: Case, runs: Runs, arguments: argparse.Namespace) -> None:
    """Add the case's runs. A peer is also stopped once it is slower than a peer that has finished."""
    own = [label for label in case.commands if label.startswith("flexmes")]
    for label in own:
        if label not in runs:
            runs[label] = measure(case.commands[label])
            print(_line(label, runs[label]), flush=True)
    limit, is_race = arguments.peer_limit, bool(case.same_optimum)
    if is_race:
        limit = min(limit, arguments.peer_multiple * runs[own[-1]].seconds)
    for label in (label for label in case.commands if label not in own):
        if arguments.without_peers:
            runs[label] = Measurement(0, 0, error="left out")
            continue
        runs[label] = measure(case.commands[label], limit)
        print(_line(label, runs[label]), flush=True)
        if is_race and runs[label].summary:
            limit = min(limit, runs[label].seconds)


def _judge(case: Case, runs: Runs) -> bool:
    """Print the case's verdict, and return whether flexmes finished and the optima agree."""
    compared = case.commands if case.same_optimum is True else case.same_optimum or ()
    optima = [runs[label].summary["objective"] for label in compared if runs[label].summary]
    broken = any(runs[label].error for label in case.commands if label.startswith("flexmes"))
    differ = len(optima) > 1 and max(optima) - min(optima) > case.agreement * abs(min(optima))
    agreement = "; THE OPTIMA DIFFER" if differ else ("; the optima agree" if len(optima) > 1 else "")
    print(f"{case.name}: {'FLEXMES FAILED' if broken else case.verdict(runs)}{agreement}", flush=True)
    return not (broken or differ)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="coarse steps and a short year: a check, not a measurement"
    )
    parser.add_argument("--peer-limit", type=float, default=900, metavar="SECONDS", help="stop a peer after this long")
    parser.add_argument(
        "--peer-multiple",
        type=float,
        default=math.inf,
        metavar="N",
        help="stop a peer once it has taken N times as long as flexmes",
    )
    parser.add_argument(
        "--rts", type=Path, metavar="FOLDER", help="the RTS-GMLC workbooks, which are not in this repository"
    )
    parser.add_argument(
        "--europe", type=Path, metavar="FOLDER", help="the Europe workbooks; without them, made-up weather is used"
    )
    parser.add_argument("--without-peers", action="store_true", help="run flexmes alone")
    parser.add_argument("--only", nargs="+", metavar="CASE", help="run only these cases")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        cases = [
            *_europe_cases(arguments.quick, arguments.europe, Path(scratch)),
            *_cases(arguments.quick, arguments.rts, Path(scratch)),
            *_planning_cases(arguments.quick, arguments.europe, Path(scratch)),
            *_pathway_cases(arguments.quick, arguments.europe, Path(scratch)),
        ]
        if unknown := set(arguments.only or ()) - {case.name for case in cases}:
            parser.error(f"no case {unknown.pop()}; there are {', '.join(case.name for case in cases)}")
        cases = [case for case in cases if not arguments.only or case.name in arguments.only]
        _warm_up(arguments.without_peers)
        runs: Runs = {}
        failed = False
        for case in cases:
            _run(case, runs, arguments)
            failed |= not _judge(case, runs)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
