"""The physics of lines, pipes and heat pumps, on plain arrays.

The checks, the equations and the audit all call it. Uses the records and `System`.
"""
