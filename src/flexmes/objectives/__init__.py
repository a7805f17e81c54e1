"""Cost, CExC and CO2, each a sum of named terms.

The results report these same expressions. Uses `components` and `constraints`.
"""
