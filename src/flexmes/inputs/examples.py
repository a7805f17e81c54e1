"""The workbooks that ship with flexmes."""

import filecmp
import shutil
from dataclasses import dataclass
from pathlib import Path

from flexmes.common.files import replacing
from flexmes.common.spelling import suggestion
from flexmes.errors import input_error


@dataclass(frozen=True)
class Example:
    about: str
    command: str = "solve {book}"
    companions: tuple[str, ...] = ()
    """Files that must lie beside the workbook."""


STARTERS = {
    "heating": Example("district heating on gas that may build a heat pump, wood boiler, CHP or store", "sweep {book}"),
    "factory": Example("a factory with a peak price that may build PV and a battery"),
    "island": Example("an island on diesel that may build wind, PV and a battery"),
    "pathway": Example("the town of heating, from gas to no CO2 in four periods"),
}
"""Small systems, whose workbooks show only the sheets and columns that they use."""
EXAMPLES = STARTERS | {
    "template": Example("electricity and heat in three regions, with most features"),
    "blank": Example("every sheet and header, and no data", "check {book}"),
    "city": Example("the exergy thesis's four-cell city, a year of quarter hours", companions=("city_profiles.csv",)),
    "town": Example(
        "the exergy thesis's two-cell town, with four import factors", "sweep {book}", ("city_profiles.csv",)
    ),
    "hub": Example("an energy hub whose hot water can come from gas or electricity, with 16 scenarios", "sweep {book}"),
    "district": Example(
        "a district with an electrolyser, a heat pump and a seasonal store", "simulate {book}", ("city_profiles.csv",)
    ),
    "islands": Example(
        "two power systems for MultiNode", "multinode {book} {others} --capacity 60,60", ("islands_second.xlsx",)
    ),
}


def bundled_folder() -> Path:
    """Inside the package once installed; beside `src` in a clone."""
    package = Path(__file__).parents[1]
    return (
        package / "input_templates"
        if (package / "input_templates").is_dir()
        else package.parents[1] / "input_templates"
    )


def copy_example(name: str, path: Path | None) -> Path:
    """Nothing is ever overwritten."""
    if name not in EXAMPLES:
        hint = suggestion(name, EXAMPLES, len(EXAMPLES))
        raise input_error("", f"there is no example '{name}'{hint}")
    path = path or Path()
    target = path if path.suffix.lower() == ".xlsx" else path / f"{name}.xlsx"
    files = {target.name: f"{name}.xlsx"} | {companion: companion for companion in EXAMPLES[name].companions}
    for new, bundled in list(files.items()):
        if (present := target.parent / new).exists():
            if new == target.name or not filecmp.cmp(present, bundled_folder() / bundled, shallow=False):
                raise input_error(str(present), "exists already; give another name or folder")
            del files[new]
    with replacing(target.parent) as folder:
        for new, bundled in files.items():
            shutil.copyfile(bundled_folder() / bundled, folder / new)
    return target
