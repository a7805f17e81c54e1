"""What a few formats mean without saying it. Everything else about them is read as in any other file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

MISSING_MARKS = (-999.0, -9999.0)


@dataclass(frozen=True)
class NamedFormat:
    name: str = ""
    sign: str = ""
    """Found in the file's first lines, with their cells joined by commas."""
    zone: str | None = None
    at_end: bool = False
    typical_year: bool = False
    day_first: bool | None = None
    columns: tuple[str, ...] = ()
    """For a format without a header."""
    missing_marks: Mapping[str, float] = field(default_factory=dict)
    """By column; under "" for all."""


_EPW_COLUMNS = {
    **dict.fromkeys(["Year", "Month", "Day", "Hour", "Minute", "Data Source and Uncertainty Flags"]),
    "Dry Bulb Temperature": 99.9,
    "Dew Point Temperature": 99.9,
    "Relative Humidity": 999,
    "Atmospheric Station Pressure": 999_999,
    "Extraterrestrial Horizontal Radiation": 9999,
    "Extraterrestrial Direct Normal Radiation": 9999,
    "Horizontal Infrared Radiation Intensity": 9999,
    "Global Horizontal Radiation": 9999,
    "Direct Normal Radiation": 9999,
    "Diffuse Horizontal Radiation": 9999,
    "Global Horizontal Illuminance": 999_999,
    "Direct Normal Illuminance": 999_999,
    "Diffuse Horizontal Illuminance": 999_999,
    "Zenith Luminance": 9999,
    "Wind Direction": 999,
    "Wind Speed": 999,
    "Total Sky Cover": 99,
    "Opaque Sky Cover": 99,
    "Visibility": 9999,
    "Ceiling Height": 99_999,
    "Present Weather Observation": None,
    "Present Weather Codes": None,
    "Precipitable Water": 999,
    "Aerosol Optical Depth": 0.999,
    "Snow Depth": 999,
    "Days Since Last Snowfall": 99,
    "Albedo": 999,
    "Liquid Precipitation Depth": 999,
    "Liquid Precipitation Quantity": 99,
}
"""EnergyPlus's field names, each with its mark for a missing value."""

FORMATS = (
    NamedFormat(
        "EPW",
        r"(?s)^LOCATION,.*\nDATA PERIODS",
        typical_year=True,
        columns=tuple(_EPW_COLUMNS),
        missing_marks={name: mark for name, mark in _EPW_COLUMNS.items() if mark},
    ),
    NamedFormat(
        "TMY3",
        r"Date \(MM/DD/YYYY\),Time \(HH:MM\),.* source",
        at_end=True,
        typical_year=True,
        day_first=False,
        missing_marks={"": -9900},
    ),
    NamedFormat("PVGIS", r"(?m)^month,year", zone="UTC", typical_year=True),
    NamedFormat("PVGIS", r"(?m)^\d{8}:\d{4},", zone="UTC"),
    NamedFormat("renewables.ninja", r"(?m)^time,local_time", zone="UTC"),
    NamedFormat(
        "SMARD", r"(?m)^(Datum von,Datum bis|Datum,Anfang,Ende|Start date,End date,.*\[.*MWh\])", "Europe/Berlin"
    ),
    NamedFormat("CAMS", r"# Time reference: Universal time", zone="UTC"),
    NamedFormat("ERCOT", r"(?i)Delivery ?Date,(Hour ?Ending|Delivery ?Hour)", day_first=False),
    NamedFormat("EIA", r"Region Code,Timestamp \(Hour Ending\)", day_first=False),
)


def format_of(first_lines: str) -> NamedFormat:
    return next((one for one in FORMATS if re.search(one.sign, first_lines)), NamedFormat())
