"""The description of an energy system: immutable records, the timeline, and each unit resolved once.

Knows no sheets, no Pyomo and no solver. Uses `common` alone.
"""
