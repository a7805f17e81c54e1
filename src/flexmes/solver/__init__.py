"""Solving a compiled problem with HiGHS. Nothing here knows an energy technology."""
