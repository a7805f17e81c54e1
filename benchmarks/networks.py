"""Time flexmes against the fastest HiGHS method that gets the right answer, on the matrices of other tools' models.

python benchmarks/networks.py FOLDER --table networks.md

FOLDER holds PyPSA networks as netCDF files. A year of hours in oemof.solph is added to them, as `oemof_year`. Each run
is a process of its own on the same stored matrix, and only its solving is timed.
"""

import argparse
import math
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from measure import Measurement, measure

HIGHS_METHODS = {"hipo": "HiPO", "ipx": "IPX", "simplex": "simplex"}
AGREEMENT = 1.2e-4
SHORTEST_LIMIT = 1.0
START_SECONDS = 5.0
"""Allowed beyond a limit for starting a process. HiGHS can overrun its own limit, and is then killed."""
LONG_HORIZON = 100
HEADER = "| model | steps | variables | flexmes | its method | fastest HiGHS | ratio |\n|---|---|---|---|---|---|---|"


@dataclass
class Rival:
    """The fastest right answer of HiGHS, or else the time after which none had come."""

    seconds: float
    description: str
    finished: bool


@dataclass
class Row:
    name: str
    size: dict
    own: Measurement
    rival: Rival | None

    @property
    def ratio(self) -> float:
        return self.rival.seconds / self.own.summary["seconds"] if self.rival else math.nan

    def __str__(self) -> str:
        own, rival = self.own.summary, self.rival
        ratio = "" if rival is None else f"{'' if rival.finished else 'over '}{self.ratio:.3g} times as fast"
        cells = [
            f"`{self.name}`",
            f"{self.size['steps']:,}",
            f"{self.size['variables']:,}",
            f"{own['seconds']:.3g} s, {self.own.megabytes:,.0f} MB" if own else self.own.error,
            own["method"] if own.get("status") == "optimal" else f"NOT OPTIMAL: {own.get('status')}",
            rival.description if rival else "no right answer, or not run",
            ratio,
        ]
        return f"| {' | '.join(cells)} |"


def _run(*words: object, limit: float | None = None) -> Measurement:
    return measure([sys.executable, str(Path(__file__).with_name("one_matrix.py")), *map(str, words)], limit)


def _note(text: str) -> None:
    print(f"    {text}", file=sys.stderr, flush=True)


def _fastest_highs(matrix: Path, optimum: float, methods: list[str], limit: float) -> Rival | None:
    """Each method is stopped at the limit, or once it is slower than the best so far."""
    best = None
    for method in methods:
        run, name = _run("highs", matrix, method, "--limit", limit, limit=limit + START_SECONDS), HIGHS_METHODS[method]
        figures = run.summary
        if run.stopped or figures.get("status") == "Time limit reached":
            _note(f"{name}: stopped after {limit:.3g} s, {run.megabytes:,.0f} MB")
            best = best or Rival(limit, f"stopped after {limit:.3g} s", finished=False)
        elif run.error or abs(figures["objective"] - optimum) > AGREEMENT * abs(optimum):
            _note(f"{name}: NO AGREEMENT with {optimum:.9g}: {run.error or figures}")
            if figures.get("status") == "Optimal":
                _note("HiGHS calls that optimal, so check which of the two is right.")
        else:
            description = f"{name} {figures['seconds']:.3g} s, {run.megabytes:,.0f} MB"
            _note(f"{description}, {figures['status']}")
            if best is None or not best.finished or figures["seconds"] < best.seconds:
                best, limit = Rival(figures["seconds"], description, finished=True), min(limit, figures["seconds"])
    return best


def _row(name: str, source: object, scratch: Path, arguments: argparse.Namespace) -> Row:
    matrix = scratch / "matrix"
    if (stored := _run("store", matrix, source)).error:
        return Row(name, {"steps": 0, "variables": 0}, stored, None)
    own = _run("flexmes", matrix, arguments.method, "--limit", arguments.own_limit, "--tiny", scratch / "tiny")
    _note(f"{name}: converted in {stored.summary['conversion']:.2f} s; flexmes: {own.summary or own.error}")
    if own.summary.get("status") != "optimal":
        return Row(name, stored.summary, own, None)
    multiple = dict(arguments.multiple_for).get(name, arguments.multiple)
    limit = min(arguments.limit, max(SHORTEST_LIMIT, float(multiple) * own.summary["seconds"]))
    return Row(name, stored.summary, own, _fastest_highs(matrix, own.summary["objective"], arguments.highs, limit))


def _summary(rows: list[Row]) -> str:
    long = [row for row in rows if row.rival and row.size["steps"] >= LONG_HORIZON and row.name != "oemof_year"]
    if not long:
        return ""
    mean = statistics.geometric_mean(row.ratio for row in long)
    with_loading = statistics.geometric_mean(
        row.rival.seconds / (row.own.summary["seconds"] + row.own.summary["loading"]) for row in long
    )
    over = "" if all(row.rival.finished for row in long) else "over "
    return (
        f"\nOn the {len(long)} networks of {LONG_HORIZON} steps or more, flexmes is {over}{mean:.3g} times as fast, as "
        f"a geometric mean. With the loading of its kernels in each process, it is {over}{with_loading:.3g} times."
    )


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="run only these models, in this order")
    parser.add_argument("--table", type=Path, help="also append each row to this file")
    parser.add_argument("--method", default="auto", help="the method of flexmes")
    parser.add_argument("--highs", nargs="*", choices=HIGHS_METHODS, default=list(HIGHS_METHODS), help="in this order")
    parser.add_argument("--multiple", type=float, default=math.inf, help="stop HiGHS at this multiple of our time")
    parser.add_argument(
        "--multiple-for", nargs=2, action="append", default=[], metavar=("NAME", "N"), help="the same, for one model"
    )
    parser.add_argument("--limit", type=float, default=900, metavar="SECONDS", help="stop HiGHS after this long")
    parser.add_argument("--own-limit", type=float, default=900, metavar="SECONDS", help="stop flexmes after this long")
    parser.add_argument("--oemof-hours", type=int, default=8760)
    arguments = parser.parse_args()
    arguments.sources = {file.stem: file for file in sorted(arguments.folder.glob("*.nc"))}
    arguments.sources["oemof_year"] = arguments.oemof_hours
    if unknown := {*(arguments.only or ()), *dict(arguments.multiple_for)} - set(arguments.sources):
        parser.error(f"no model {unknown.pop()}; there are {', '.join(arguments.sources)}")
    return arguments


def main() -> int:
    arguments, rows = _arguments(), []

    def write(line: object) -> None:
        print(line, flush=True)
        if arguments.table:
            with arguments.table.open("a", encoding="utf-8") as table:
                print(line, file=table)

    with tempfile.TemporaryDirectory() as scratch:
        tiny = Path(scratch, "tiny")
        # The first solve compiles the kernels, if they are not yet cached.
        if error := _run("store", tiny, 48).error or _run("flexmes", tiny, "interior", "--tiny", tiny).error:
            sys.exit(error)
        write(HEADER)
        for name in arguments.only or arguments.sources:
            rows.append(_row(name, arguments.sources[name], Path(scratch), arguments))
            write(rows[-1])
    write(_summary(rows))
    return int(any(row.own.summary.get("status") != "optimal" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
