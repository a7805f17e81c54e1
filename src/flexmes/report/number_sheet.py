"""A worksheet that writes a table of numbers a row at a time, about ten times as fast as cell by cell."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from flexmes.common.arrays import Floats

ROWS_AT_ONCE = 2048


class NumberSheet(Worksheet):
    """XlsxWriter has no public way to do this, so the class extends its private `_write_rows`."""

    _numbers: Floats | None = None

    def write_numbers(self, first_row: int, numbers: Floats, formats: Sequence[Any]) -> None:
        """Fill the sheet from `first_row` down with finite numbers. Each column has a format, or `None`."""
        self._first_row, self._numbers, self._formats = first_row, numbers, formats
        # The last cell tells the library how large the sheet is.
        self.write_number(first_row + len(numbers) - 1, numbers.shape[1] - 1, 0)

    def _write_rows(self) -> None:
        if self._numbers is None:
            super()._write_rows()
            return
        self.dim_rowmax: int = self._first_row - 1
        super()._write_rows()
        cells = (
            f'<c r="{xl_col_to_name(column)}#"{_style(own)}><v>%.16G</v></c>'
            for column, own in enumerate(self._formats)
        )
        between_row_numbers = f'<row r="#">{"".join(cells)}</row>'.split("#")
        for start in range(0, len(self._numbers), ROWS_AT_ONCE):
            block = self._numbers[start : start + ROWS_AT_ONCE]
            rows = np.arange(len(block)) + self._first_row + start + 1
            template = "".join([str(row).join(between_row_numbers) for row in rows.tolist()])
            self.fh.write(template % tuple(block.ravel().tolist()))


def _style(cell_format: Any) -> str:
    return "" if cell_format is None else f' s="{cell_format._get_xf_index()}"'
