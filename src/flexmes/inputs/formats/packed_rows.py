"""The rows of a large text file in as much memory as the file; a string for each cell takes ten times that."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

CHUNK_ROWS = 2048
_BETWEEN = "\0"


class PackedRows(Sequence[list[Any]]):
    """Each column of each chunk of rows is one string."""

    def __init__(self, rows: Iterable[list[str]]) -> None:
        self.widths: list[int] = []
        self._chunks: list[list[str]] = []
        rows = iter(rows)
        while chunk := list(itertools.islice(rows, CHUNK_ROWS)):
            self.widths += map(len, chunk)
            self._chunks.append([_BETWEEN.join(cells) for cells in itertools.zip_longest(*chunk, fillvalue="")])
        self.width = max(self.widths, default=0)
        self._unpacked: tuple[int, list[list[str]]] = (-1, [])

    def __len__(self) -> int:
        return len(self.widths)

    def __getitem__(self, row: Any) -> Any:
        number, within = divmod(range(len(self))[row], CHUNK_ROWS)
        if self._unpacked[0] != number:
            self._unpacked = (number, [self._cells(number, column) for column in range(self.width)])
        return [cells[within] for cells in self._unpacked[1]]

    def column(self, index: int) -> list[str]:
        return list(itertools.chain.from_iterable(self._cells(number, index) for number in range(len(self._chunks))))

    def _cells(self, number: int, column: int) -> list[str]:
        if column < len(self._chunks[number]):
            return self._chunks[number][column].split(_BETWEEN)
        return [""] * min(CHUNK_ROWS, len(self) - number * CHUNK_ROWS)
