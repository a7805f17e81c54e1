"""Cost, CExC and CO2, each a sum of named terms."""
