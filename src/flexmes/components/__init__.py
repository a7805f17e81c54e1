"""What carries energy: nodes, units, links and markets, each with its variables and its own equations.

The docstring of each file is its section of the manual. Uses `system` and `algebra`.
"""
