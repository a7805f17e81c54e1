"""The description of an energy system, as immutable typed data, and its timeline."""
