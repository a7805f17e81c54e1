"""Rules across components, one family to a file.

The docstring of each file is its section of the manual. Uses `components`.
"""
