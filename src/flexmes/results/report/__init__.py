"""The one-file HTML report, and the same figures for notebooks."""
