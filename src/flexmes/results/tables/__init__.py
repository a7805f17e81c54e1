"""The tables and series of one solved stage, a file for each topic.

Uses `catalogue`, `limits` and `wording` of `results`.
"""
