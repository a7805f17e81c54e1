"""Benders decomposition into blocks of steps. `method` is the way in.

Uses `lp`, `lazy` and `direct`.
"""
