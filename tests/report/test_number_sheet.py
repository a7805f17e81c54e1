import numpy as np
import openpyxl
import pandas as pd

from flexmes.report import number_sheet
from flexmes.report.sheets import write_sheets


def cells_written(path, frame):
    write_sheets(path, [], {"series": ("A note.", frame)})
    sheet = openpyxl.load_workbook(path)["series"]
    return sheet.dimensions, [[(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows()]


def test_a_table_of_numbers_is_written_as_the_library_would_write_it(tmp_path, monkeypatch):
    values = np.random.default_rng(0).normal(size=(7, 30)) * 10.0 ** np.arange(-15, 15)
    frame = pd.DataFrame(values).assign(time=pd.date_range("2030-01-01", periods=7, freq="15min")).rename_axis("step")
    monkeypatch.setattr(number_sheet, "ROWS_AT_ONCE", 3)
    fast, calls = cells_written(tmp_path / "fast.xlsx", frame), []

    def cell_by_cell(sheet, first_row, numbers, _):
        calls.append(numbers.shape)
        for row, cells in enumerate(numbers.tolist(), start=first_row):
            sheet.write_row(row, 0, cells)

    monkeypatch.setattr(number_sheet.NumberSheet, "write_numbers", cell_by_cell)
    assert fast == cells_written(tmp_path / "plain.xlsx", frame)
    assert (calls, fast[0]) == ([(7, 32)], "A1:AF9")


def test_a_missing_or_infinite_number_is_no_number_in_the_file(tmp_path):
    _, rows = cells_written(tmp_path / "b.xlsx", pd.DataFrame({"MW": [1.5, np.nan, np.inf]}))
    assert [value for ((value, _),) in rows[2:]] == [1.5, None, "inf"]
