"""A result beside its reference: building nothing, or a scenario.

Uses `optimise` to solve both, and `results` for the savings.
"""
