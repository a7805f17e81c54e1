"""Keeping the scenarios usable after a row that they name has been switched off."""

from collections.abc import Collection
from dataclasses import replace

from flexmes.inputs.scenarios.addresses import NAMED, cells_of, has_lost_its_row, row_names, table_of
from flexmes.inputs.scenarios.interpolation import changed_cells
from flexmes.system.scenarios import ScenarioChange
from flexmes.system.system import System


def with_scenarios_following(
    before: System, after: System, address: str, kept: Collection[ScenarioChange] = ()
) -> System:
    """Return `after` without the scenarios' changes to the rows that the address has switched off.

    `before` is the system before the change to that address. The `kept` changes stay as they are.
    """
    removed = cells_of(before, address.strip())
    if (
        removed.column
        or not removed.rows
        or (layout := table_of(removed.sheet)) is None
        or layout.record is ScenarioChange
    ):
        return after
    if len(getattr(before, layout.attribute)) == len(getattr(after, layout.attribute)):
        return after
    names = row_names(before, layout)
    remaining = [name for row, name in enumerate(names) if row not in removed.rows]
    # With `boiler @ town` gone, `boiler @ town #2` takes over its name.
    renamed = {old: new for old, new in zip(remaining, row_names(after, layout), strict=True) if old != new}

    def following(row: ScenarioChange) -> ScenarioChange:
        cells = changed_cells(before, row)
        if not row.address or row in kept or cells.sheet != removed.sheet:
            return row
        named = NAMED.fullmatch(row.address.strip())
        if named and len(cells.rows) == 1 and (name := renamed.get(names[cells.rows[0]])):
            column = f".{named['column']}" if named["column"] else ""
            return replace(row, address=f"{named['sheet']}[{name}]{column}")
        if set(cells.rows) <= set(removed.rows) or has_lost_its_row(after, row.address):
            return ScenarioChange(scenario=row.scenario, based_on=row.based_on, places=row.places)
        return row

    return after.replace(scenarios=[following(row) for row in after.scenarios])
