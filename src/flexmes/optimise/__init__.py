"""One run: formulate each stage, solve it, and collect the result. `Model` and `Result` are what users see of it.

Uses the equations, `solver`, `results` and `report`.
"""
