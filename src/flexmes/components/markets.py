"""Markets.

    min import (MW) <= imports <= max import (MW), and exports likewise

A direction is open only if its maximum is given.
"""

import numpy as np

from flexmes.algebra.blocks import Rows
from flexmes.algebra.linear import ZERO
from flexmes.algebra.meaning import Meaning
from flexmes.components.parts import MarketParts
from flexmes.components.stage import Stage


def add_markets(stage: Stage) -> None:
    for record in stage.system.markets:
        block = stage.block("markets", record.name)
        imports = stage.series(block, "imports") if record.max_import else ZERO
        exports = stage.series(block, "exports") if record.max_export else ZERO
        if record.max_import and np.isfinite(most := stage.at(record.max_import)).all():
            block.import_limit = Rows(imports <= most, Meaning("import capacity", "MW", record.place("max_import")))
        if record.max_export and np.isfinite(most := stage.at(record.max_export)).all():
            block.export_limit = Rows(exports <= most, Meaning("export capacity", "MW", record.place("max_export")))
        if record.max_import and record.min_import:
            block.import_floor = Rows(
                imports >= stage.at(record.min_import), Meaning("least import", "MW", record.place("min_import"))
            )
        if record.max_export and record.min_export:
            block.export_floor = Rows(
                exports >= stage.at(record.min_export), Meaning("least export", "MW", record.place("min_export"))
            )
        market = MarketParts(record.name, record, imports, exports)
        stage.feed(record.node, market, imports - exports)
        stage.markets.append(market)
