"""Write the workbooks in `input_templates` from `bundled`. Run it after a change to the schema.

With names as arguments, it writes only those.
"""

import sys
from collections.abc import Iterator

from bundled import district, hub, islands, pathway, profiles, starters, template, thesis

import flexmes
from flexmes.inputs.examples import STARTERS
from flexmes.inputs.schema import ProfileFile
from flexmes.inputs.writer import write_workbook

BLANK_ABOUT = [
    "An empty workbook. Begin with gridNode, then unit_type, fuel and units; flexmes check tells what is missing."
]


def examples() -> Iterator[tuple[str, flexmes.System, list[str], bool]]:
    """The name, the system, the text of its first sheet, and whether its profiles stay in the shared file."""
    yield "heating", starters.heating(), starters.HEATING_ABOUT, False
    yield "factory", starters.factory(), starters.FACTORY_ABOUT, False
    yield "island", starters.island(), starters.ISLAND_ABOUT, False
    yield "pathway", pathway.system(), pathway.ABOUT, False
    yield "template", template.system(), template.ABOUT, False
    yield "blank", flexmes.System(), BLANK_ABOUT, False
    yield "city", thesis.city(), thesis.CITY_ABOUT, True
    yield "town", thesis.town(), thesis.TOWN_ABOUT, True
    yield "hub", hub.system(), hub.ABOUT, False
    yield "district", district.system(), district.ABOUT, True
    yield "islands", islands.windy(), islands.ABOUT, False
    yield "islands_second", islands.thermal(), islands.ABOUT, False


if __name__ == "__main__":
    shared = profiles.quarter_hours()
    for name, system, about, in_file in examples():
        if sys.argv[1:] and name not in sys.argv[1:]:
            continue
        files = [
            ProfileFile(name=profile, file=profiles.FILE, column=profile)
            for profile in system.profiles
            if in_file and profile in shared
        ]
        write_workbook(system, profiles.FOLDER / f"{name}.xlsx", about, files, compact=name in STARTERS)
