"""How much each varied input moves the objective: the numbers behind the tornado chart."""

from typing import Any

import pandas as pd

from flexmes.results.tables.frames import table
from flexmes.results.wording import number

COLUMNS = ("input", "low", "high", "objective_low", "objective_high", "swing")


def sensitivities(rows: pd.DataFrame, varied: list[str], sampled: bool) -> tuple[pd.DataFrame, float | None, str]:
    """The swings, widest first; the objective that they are measured from; and how they were found."""
    solved = rows[rows["objective"].notna()]
    if not len(solved):
        return table([], COLUMNS), None, ""
    unchanged = solved[solved[varied].isna().all(axis=1)]
    reference = float(unchanged["objective"].iloc[0] if len(unchanged) else solved["objective"].mean())
    if not varied:
        first, others = solved["scenario"].iloc[0], solved.iloc[1:]
        swings = [
            (name, first, name, reference, value, abs(value - reference))
            for name, value in zip(others["scenario"], others["objective"], strict=True)
        ]
        method = f"Each scenario against {first}."
    else:
        swings = [swing for name in varied if (swing := _swing(solved, name, sampled, reference))]
        method = (
            "The mean objective over the lowest and the highest third of each input's samples, against the mean of all."
            if sampled
            else "Each input at its lowest and highest value, "
            + ("with the others unchanged." if len(unchanged) else "averaged over the others.")
        )
    return table(sorted(swings, key=lambda swing: -swing[-1]), COLUMNS), reference, method


def _swing(solved: pd.DataFrame, name: str, sampled: bool, reference: float) -> tuple[Any, ...] | None:
    rows = solved[solved[name].notna()]
    if not len(rows):
        return None
    values = pd.to_numeric(rows[name].astype(str).str.lstrip("*+="), errors="coerce")
    if values.isna().any():
        # Names have no order of their own, so the best and the worst stand for low and high.
        values = rows.groupby(name)["objective"].transform("mean")
    share = 1 / 3 if sampled else 0
    sides = [rows[values <= values.quantile(share)], rows[values >= values.quantile(1 - share)]]
    low, high = (float(side["objective"].mean()) for side in sides)
    texts = [
        number(float(values[side.index].mean())) if sampled and side[name].nunique() > 1 else str(side[name].iloc[0])
        for side in sides
    ]
    return name, *texts, low, high, max(low, high, reference) - min(low, high, reference)
