"""The series that the examples share."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[2] / "input_templates"
FILE = "city_profiles.csv"
CREDIT = (
    "The series come from BDEW standard load profiles and the DWD test reference year for Potsdam, through demandlib "
    "and pvlib; make_city_profiles.py in the flexmes repository shows how."
)


def quarter_hours() -> dict[str, np.ndarray]:
    return {name: values.to_numpy() for name, values in pd.read_csv(FOLDER / FILE, index_col=0).items()}


def hours() -> dict[str, np.ndarray]:
    return {name: values.reshape(-1, 4).mean(axis=1).round(4) for name, values in quarter_hours().items()}
