"""Which columns a full workbook shows at first. The others are folded away until one of their cells is filled."""

from flexmes.inputs.workbook.layout import Page

COMMON_COLUMNS = {
    "gridNode": ("grid", "node", "demand (MWh)", "demand profile", "demand (MW)"),
    "unit_type": (
        "unit type",
        "efficiency",
        "O&M cost/MWh",
        "fixed cost/kW/year",
        "inv.cost/kW",
        "inv.cost/kWh",
        "fixed kW/kWh ratio",
        "conversion eff",
        "capacity side",
        "eff charge",
        "self discharge loss",
        "lifetime",
        "interest",
    ),
    "fuel": ("fuel", "fuel (price/MWh)", "CO2 content (t/MWh)", "renewable", "max use (MWh)"),
    "units": (
        "unit type",
        "fuel",
        "cf profile",
        "input node",
        "output node",
        "capacity (MW)",
        "max invest (MW)",
        "storage (MWh)",
        "max invest (MWh)",
        "output2 node",
        "output2 eq coeff",
        "name",
    ),
    "nodeNode": (
        "node1",
        "node2",
        "cap.rightward (MW)",
        "cap.leftward (MW)",
        "max invest (MW)",
        "loss",
        "inv.cost/kW",
        "lifetime",
        "interest",
    ),
    "market": (
        "market",
        "node",
        "max import (MW)",
        "import price",
        "import CO2 (t/MWh)",
        "max export (MW)",
        "export price",
        "peak price/kW",
    ),
}
"""A sheet that is not listed is narrow enough to show whole."""


def folded_columns(page: Page) -> set[int]:
    common = COMMON_COLUMNS.get(page.name)
    return {
        column
        for column, spec in enumerate(page.specs)
        if common and spec.header not in common and all(row[column] == "" for row in page.rows[1:])
    }
