"""Each recipe of the manual, typed into its workbook, gives the figure that the page says."""

import re
from pathlib import Path

import pytest
from books import write_csv_folder

import flexmes as fm

_, BASE, *RECIPES = (Path(__file__).parents[1] / "docs" / "recipes.md").read_text(encoding="utf-8").split("\n## ")
NAMES = {"gridNode": "node", "units": "name"}


def solved(tmp_path, *sections):
    sheets = {}
    for sheet, table in re.findall(r"Sheet `(\w+)`:\n\n((?:\|.*\n)+)", "".join(sections)):
        header, _, *rows = ([cell.strip() for cell in line[1:-1].split("|")] for line in table.splitlines())
        for number, cells in enumerate(rows):
            row = dict(zip(header, cells, strict=True))
            key = number if sheet == "limit" else row[NAMES.get(sheet, header[0])]
            sheets.setdefault(sheet, {}).setdefault(key, {}).update(row)
    content = {}
    for sheet, rows in sheets.items():
        header = list(dict.fromkeys(column for row in rows.values() for column in row))
        content[sheet] = [header, *([row.get(column, "") for column in header] for row in rows.values())]
    return fm.solve(fm.read(write_csv_folder(tmp_path / "book", content)), gap=1e-9)


@pytest.mark.parametrize("recipe", [BASE, *RECIPES], ids=lambda text: text.partition("\n")[0])
def test_a_recipe(recipe, tmp_path):
    result = solved(tmp_path, BASE, recipe)
    assert f"It costs {result.cost:,.0f} a year." in recipe
    assert result.audit_passed
    assert (result.limits["shadow_price"] > 0).all()
    assert recipe is BASE or f"{result.cost:,.0f}" not in BASE
