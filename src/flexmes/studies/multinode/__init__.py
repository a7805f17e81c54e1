"""Exchange between separate systems, as in the MultiNode add-on of EnergyPLAN.

`multinode` is the way in. Uses `optimise`.
"""
