"""What flexmes raises, and the located remarks that it collects about an input."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Remark:
    """An error or a warning about one place in the input, such as `book.xlsx, units!J4`."""

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class FlexmesError(Exception):
    """The base of every error that flexmes raises on purpose."""


class InputError(FlexmesError):
    """The input is wrong. `problems` holds every problem found."""

    def __init__(self, problems: Iterable[Remark]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def input_error(place: str, message: str) -> InputError:
    """An input error of a single problem."""
    return InputError([Remark(place, message)])


class SolveError(FlexmesError):
    """There is no solution. `status` is `infeasible`, `unbounded`, `stopped` or `failed`."""

    def __init__(self, status: str, message: str) -> None:
        self.status = status
        self.message = message
        super().__init__(status, message)

    def __str__(self) -> str:
        return self.message


class OutputError(FlexmesError):
    """A file could not be written. Earlier files are as they were."""
