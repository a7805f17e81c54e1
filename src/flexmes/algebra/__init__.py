"""Pyomo components backed by arrays, and their compilation to one sparse matrix."""
