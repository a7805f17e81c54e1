"""Second outputs.

    second output  =, >= or <=  coeff x first output + constant x C
    second output <= max capacity ratio x C

Each relation is in force when its coefficient or its constant is given and not 0. A second output has no O&M cost and
gives no reserve.
"""

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import Linear
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import UnitParts
from flexmes.components.stage import Stage
from flexmes.system.fields import Varying


def add_second_output(stage: Stage, unit: UnitParts) -> None:
    block, record = unit.block, unit.record
    second = unit.second_output = stage.series(block, "output2")

    def line(coefficient: Varying | None, constant: Varying | None) -> Linear:
        return stage.at(coefficient) * unit.output + stage.at(constant) * unit.running

    if record.output2_eq_coeff or record.output2_eq_constant:
        block.output2_equal = Rows(
            second == line(record.output2_eq_coeff, record.output2_eq_constant),
            Meaning("fixed ratio of the outputs", "MW", unit.place("output2_eq_coeff", "output2_eq_constant")),
        )
    if record.output2_gt_coeff or record.output2_gt_constant:
        block.output2_floor = Rows(
            second >= line(record.output2_gt_coeff, record.output2_gt_constant),
            Meaning("least second output", "MW", unit.place("output2_gt_coeff", "output2_gt_constant")),
        )
    if record.output2_lt_coeff or record.output2_lt_constant:
        block.output2_ceiling = Rows(
            second <= line(record.output2_lt_coeff, record.output2_lt_constant),
            Meaning("most second output", "MW", unit.place("output2_lt_coeff", "output2_lt_constant")),
        )
    if record.output2_max_ratio:
        block.output2_limit = Rows(
            second <= line(None, record.output2_max_ratio),
            Meaning("capacity of the second output", "MW", unit.place("output2_max_ratio")),
        )
