"""What the method will need, asked before it is taken."""

from flexmes.common.machine import available_memory

BYTES_PER_COLUMN = 300
BYTES_PER_FACTOR_ENTRY = 8
USABLE_SHARE = 0.9


class Breakdown(Exception):
    """The method cannot go on, and has proved nothing about the problem. The message says why."""


def most_factor_entries(columns: int, border: int) -> int:
    """How many fit into the free memory, beside the vectors and the border."""
    free = USABLE_SHARE * available_memory()
    left = free - BYTES_PER_COLUMN * columns - BYTES_PER_FACTOR_ENTRY * border**2
    if left <= 0:
        raise Breakdown("too little memory")
    return int(left / BYTES_PER_FACTOR_ENTRY)
