"""Series from files of their own: finding the table, reading its clock, and aligning all series.

Uses `formats` and `workbook`.
"""
