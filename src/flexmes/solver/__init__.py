"""Matrices in, solutions out. It knows the step of each row and column, and no technology.

`solve` is the front door, and each long method has a folder. Uses `common` alone.
"""
