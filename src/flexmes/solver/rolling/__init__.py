"""A rolling horizon, with a lower bound from its prices. `horizon` is the way in.

Uses `lp` and `lazy`.
"""
