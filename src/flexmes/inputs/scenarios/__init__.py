"""Variants of a system: changes by address, named scenarios, their differences, and periods x scenarios.

It reads no files, so it serves every format. Uses `schema`, `references` and the parsing of cells.
"""
