"""Fixed and minimum generation.

    rated flow = fix_generation x K
    rated flow >= the larger of min output and min_generation x K

`fix_generation` and `min_generation` are series of `ts_unit`.
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.meaning import Meaning
from flexmes.components.stage import Stage


def add_generation_series(stage: Stage) -> None:
    for unit in stage.units:
        if (share := stage.unit_series(unit, "fix_generation")) is not None:
            stage.block("generation_series", unit.name).fixed_generation = Rows(
                unit.load == share * unit.rating, Meaning("fixed generation", "MW", unit.place("use_fixed_generation"))
            )
        if (share := stage.unit_series(unit, "min_generation")) is not None:
            stage.block("generation_series", unit.name).min_generation = Rows(
                unit.load >= share * unit.rating,
                Meaning("minimum generation", "MW", unit.place("min_output", "use_min_generation")),
            )
