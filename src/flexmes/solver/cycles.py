"""The years that a problem lays end to end. In each of them, the last step precedes the first."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from flexmes.common.arrays import Ints


class Cycles:
    def __init__(self, starts: Sequence[int], steps: int) -> None:
        self.spans = [range(start, stop) for start, stop in pairwise([*starts, steps])]
        self.starts: Ints = np.array(starts)
        self.lengths: Ints = np.diff(self.starts, append=steps)

    def __iter__(self) -> Iterator[range]:
        return iter(self.spans)

    def __len__(self) -> int:
        return len(self.spans)

    def number_of(self, steps: Ints | int) -> Ints:
        return np.asarray(np.searchsorted(self.starts, steps, side="right") - 1)

    def around(self, step: int) -> range:
        return self.spans[int(self.number_of(step))]

    def cut(self, starts_within: Callable[[int], Ints]) -> Ints:
        """The first steps of pieces that lie in one cycle each, given those for a cycle of any length."""
        return np.concatenate([span.start + starts_within(len(span)) for span in self])


def wrapped(span: range, first: int, stop: int) -> Ints:
    """The steps from `first` to before `stop`, around the cycle's ends if need be."""
    return span.start + (np.arange(first, stop) - span.start) % len(span)
