"""Fill the generated parts of `docs` from the schema, the model's docstrings and the result catalogue.

A part lies between `<!-- generated: NAME -->` and `<!-- end -->`. Run this after a change to any of its sources.
"""

import inspect
import re
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path

from flexmes.inputs import limits, schema
from flexmes.optimise.formulation import BUILDERS
from flexmes.results import catalogue
from flexmes.system.fields import Input, Kind, inputs_of
from flexmes.system.settings import Settings

DOCS = Path(__file__).parents[1] / "docs"
COMPONENTS = "nodes links markets units flows capacity fuel renewables storage seasonal_storage second_output"
FORMULATION = {
    "Time": ["flexmes.system.timeline", "flexmes.system.coarse_year"],
    "Components": [f"flexmes.components.{name}" for name in COMPONENTS.split()],
    "Constraints": [builder.__module__ for builder in BUILDERS if ".constraints." in builder.__module__],
    "Objectives": [f"flexmes.objectives.{name}" for name in ("objective", "cost", "cexc", "co2")],
}


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |".replace(" * ", r" \* ") for line in lines)


def _takes(spec: Input) -> str:
    kind = {Kind.CHOICE: ", ".join(f"`{one}`" for one in spec.choices), Kind.SWITCH: "1 or 0"}.get(spec.kind, spec.kind)
    return "; ".join(filter(None, [kind, str(spec.range)]))


def _default(spec: Input) -> str:
    if spec.required:
        return "required"
    return "" if spec.default is None else spec.default if isinstance(spec.default, str) else f"{spec.default:g}"


def _inputs(record: type, first: str, in_python: bool = True) -> str:
    rows = [
        [f"`{spec.header}`", spec.unit, _takes(spec), _default(spec), spec.help, *([f"`{name}`"] if in_python else [])]
        for name, spec in inputs_of(record).items()
    ]
    return _table([first, "unit", "takes", "if blank", "meaning", *(["Python"] if in_python else [])], rows)


def workbook() -> str:
    parts = ["## master", "A `parameter` and its `value` in each row. Python: `Settings`, or keywords."]
    parts.append(_inputs(Settings, "parameter"))
    for sheet in (*schema.TABLES, schema.PROFILE_FILES):
        in_python = sheet in schema.TABLES
        python = f" Python: `{sheet.record.__name__}`, in `System.{sheet.attribute}`." if in_python else ""
        parts += [f"## {sheet.name}", f"{inspect.getdoc(sheet.record)}{python}"]
        parts.append(_inputs(sheet.record, "column", in_python))
    series = [
        [f"`{sheet.name}`", ", ".join(f"`{key}`" for key in sheet.keys), sheet.help, f"`{sheet.attribute}`"]
        for sheet in schema.SERIES
    ]
    parts += ["## Series sheets", _table(["sheet", "header rows", "holds", "Python"], series)]
    columns = [[f"`{name}`", text] for name, text in schema.TIME_COLUMNS.items()]
    parts += [f"## {schema.TIME}", "A row for each step. Python: `System.steps_in_use`."]
    return "\n\n".join([*parts, _table(["column", "meaning"], columns)])


def formulation() -> str:
    parts = []
    for title, modules in FORMULATION.items():
        parts.append(f"## {title}")
        for module in dict.fromkeys(modules):
            first, _, rest = str(import_module(module).__doc__).strip().partition("\n\n")
            file = module.removeprefix("flexmes.").replace(".", "/") + ".py"
            parts += [f"### {first.removesuffix('.')}", rest, f"Built in [`{file}`](../src/flexmes/{file})."]
    return "\n\n".join(parts)


def result_tables() -> str:
    return _table(["table", "holds"], ([f"`{name}`", text] for name, text in catalogue.TABLES.items()))


def pathway_tables() -> str:
    return _table(["table", "holds"], ([f"`{name}`", note] for name, note in catalogue.PERIOD_TABLES.items()))


def result_series() -> str:
    rows = ([f"`{name}`", one.unit, one.of, one.help] for name, one in catalogue.SERIES.items())
    return _table(["series", "unit", "a column for each", "holds"], rows)


def size_limits() -> str:
    rows = {
        "bytes of a workbook once unzipped, or of a text file": limits.MOST_UNPACKED_BYTES,
        "cells of a sheet: its last used row times its last used column": limits.MOST_CELLS,
        "cells of a series file in text": limits.MOST_SERIES_FILE_CELLS,
        "steps of a series": limits.MOST_STEPS,
        "nodes, units, links and markets, times a stage's steps in all periods": limits.MOST_COMPONENT_STEPS,
        "rows of `periods`": limits.MOST_PERIOD_ROWS,
    }
    return _table(["what", "at most"], ([what, f"{most:,}"] for what, most in rows.items()))


PARTS = {
    part.__name__: part for part in (workbook, formulation, result_tables, pathway_tables, result_series, size_limits)
}


def filled(text: str) -> str:
    return re.sub(
        r"(<!-- generated: (\w+) -->).*?(<!-- end -->)",
        lambda match: f"{match[1]}\n\n{PARTS[match[2]]()}\n\n{match[3]}",
        text,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
