"""Reading and laying out the sheets of a workbook: tables, series, headers and help.

Uses `formats`, `schema` and `scenarios`.
"""
