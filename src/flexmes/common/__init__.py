"""Helpers that belong to no layer: array types, safe writing of files, and spelling.

Uses `errors` alone.
"""
