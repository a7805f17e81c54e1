"""Sizes beyond which flexmes refuses an input before it spends the memory. All are well above real use."""

MOST_UNPACKED_BYTES = 2_000_000_000
"""Of a workbook once unzipped, or of one text file."""

MOST_CELLS = 50_000_000
"""Of one sheet: its last used row times its last used column."""

MOST_STEPS = 1_100_000
"""Thirty years of quarter hours."""

MOST_COMPONENT_STEPS = 50_000_000
"""Nodes, units, links and markets, times the steps of a stage; of all periods together."""

MOST_SERIES_FILE_CELLS = 250_000_000
"""Of a series file in text, whose cells are kept packed."""

MOST_PERIOD_ROWS = 200
