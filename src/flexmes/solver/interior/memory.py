"""What the method will need, asked before it is taken."""

BYTES_PER_COLUMN = 300
BYTES_PER_FACTOR_ENTRY = 12
BORDER_COPIES = 6
USABLE_SHARE = 0.9


class Breakdown(Exception):
    """The method cannot go on, and has proved nothing about the problem. The message says why."""


def most_factor_entries(columns: int, border: int) -> int:
    """How many fit into the free memory, beside the vectors and the border."""
    import psutil  # Not needed by the other methods.

    free = USABLE_SHARE * psutil.virtual_memory().available
    left = free - BYTES_PER_COLUMN * columns - 8 * BORDER_COPIES * border**2
    if left <= 0:
        raise Breakdown("too little memory")
    return int(left / BYTES_PER_FACTOR_ENTRY)
