"""Meeting lazy rows and integers, from a linear solution.

Every method ends here. Uses `lp`.
"""
