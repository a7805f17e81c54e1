"""An interior point method that factorises step by step, with the capacities in a dense border.

`method.solve_interior` is the way in. It loads numba, so it is imported only when it is about to run.
Uses `lp` and `lazy`.
"""
