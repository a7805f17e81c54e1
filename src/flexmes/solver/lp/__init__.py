"""Linear programs, for every method: HiGHS and other solvers, subproblems, and solving many of them in parallel.

Uses `problem`, `control` and `structure`.
"""
