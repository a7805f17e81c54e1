"""A small workbook as plain rows, which a test can bend before it is written."""

import copy
import csv

import openpyxl

SHEETS = {
    "master": [["parameter", "value"], ["co2_cost", 20], ["loss_of_load_penalty", 3000], ["use_online", 1]],
    "gridNode": [["grid", "node", "demand (MWh)"], ["elec", "North", 87600], ["elec", "São João", 43800]],
    "unit_type": [
        ["unit type", "efficiency", "min load", "O&M cost/MWh", "inv.cost/kW", "annuity", "eff charge"],
        ["steam", 0.4, 0.25, 2.5, 1200, 0.08, None],
        ["wind", None, None, None, None, None, None],
        ["battery", 0.9, None, None, None, None, 0.9],
    ],
    "fuel": [["fuel", "fuel (price/MWh)", "CO2 content (t/MWh)"], ["coal", 10.5, 0.34]],
    "unitGroup": [["unitGroup", "min invest MW"], ["Thermal", None]],
    "units": [
        [
            "unitGroup",
            "unit type",
            "fuel",
            "cf profile",
            "output node",
            "capacity (MW)",
            "max invest (MW)",
            "storage (MWh)",
        ],
        ["Thermal", "steam", "coal", None, "North", 30, 60, None],
        [None, "wind", None, "breeze", "São João", 12, None, None],
        [None, "battery", None, None, "North", 3, None, 6],
        ["Thermal", "steam", "coal", None, "São João", 2, 40, None],
    ],
    "nodeNode": [
        ["node1", "node2", "cap.rightward (MW)", "cap.leftward (MW)", "loss"],
        ["North", "São João", 8, 8, 0.02],
    ],
    "ts_cf": [
        [None, "cf_profile", "breeze"],
        ["time"],
        *([f"t{step}", None, value] for step, value in enumerate([0.5, 0.25, 0.75, 0.1])),
    ],
    "ts_energy": [
        [None, "grid", "elec"],
        [None, "node", "North"],
        ["time"],
        *([f"t{step}", None, value] for step, value in enumerate([1, 2, 3, 2])),
    ],
}


def sheets():
    return copy.deepcopy(SHEETS)


def write_xlsx(path, content=None, **cells):
    """A keyword such as `units__F2` sets one cell."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (content or SHEETS).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for address, value in cells.items():
        name, cell = address.split("__")
        book[name][cell] = value
    book.save(path)
    return path


def write_csv_folder(path, content=None, encoding="utf-8", separator=",", decimal="."):
    path.mkdir()
    for name, rows in (content or SHEETS).items():
        with (path / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            texts = (
                [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row] for row in rows
            )
            csv.writer(file, delimiter=separator).writerows(texts)
    return path
