"""What the sheets mean: the schema, tables and series sheets, changes by address, and scenarios.

Uses `formats`.
"""
