"""The solver under other tools: their own model's matrix goes in, and its solution goes back.

`pypsa_network` serves PyPSA, and `pyomo_solver` any Pyomo model. Both hand their matrix to `engine`. Uses `solver`, and
`results` for the progress line.
"""
