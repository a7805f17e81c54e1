"""Questions that take more than one solve, a file or a folder each.

Uses `optimise` and `report`.
"""
