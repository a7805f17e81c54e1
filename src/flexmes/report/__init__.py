"""`report.html` and `results.xlsx`, and the same figures for notebooks.

Works on saved data alone, never on a model. Uses `results`.
"""
