"""Files of any format (xlsx, xls, ods, text) as grids of raw values.

Knows nothing of what a cell means. Uses no other folder of `inputs`.
"""
