"""Workbooks: the layout of sheets, reading, checking and writing. Nothing else knows about cells."""
