"""Where a block's steps lie among those of the whole model, when several years are laid end to end."""

from typing import Any


def place_steps(block: Any, first: int, title: str) -> None:
    """`title` names the block in messages."""
    block.first_step, block.title = first, title


def placed_block(part: Any) -> Any:
    """The block with steps of its own that `part` is or lies in; None in a model of one year."""
    while part is not None and "first_step" not in getattr(part, "__dict__", ()):
        part = part.parent_block()
    return part


def first_step_of(part: Any) -> int:
    block = placed_block(part)
    return 0 if block is None else block.first_step
