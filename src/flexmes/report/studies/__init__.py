"""The report of each study, from its summary and tables.

Uses the rest of `report`, and no study.
"""
