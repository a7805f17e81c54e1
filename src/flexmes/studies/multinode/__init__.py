"""Exchange between separate systems, as in the MultiNode add-on of EnergyPLAN."""
