"""The `flexmes` command.

May use any layer, but imports it inside a command, so that `--help` answers at once.
"""
