"""What a solved model says: its tables and series, their audit, and saving and loading them.

Reads the equations' expressions, and never solves. Uses `components`, `constraints` and `objectives`.
"""
