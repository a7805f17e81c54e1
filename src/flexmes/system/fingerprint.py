"""Telling whether two systems say the same."""

import hashlib
from dataclasses import fields

from flexmes.system.fields import Record, inputs_of
from flexmes.system.system import SERIES_TABLES, System


def input_hash(system: System) -> str:
    """SHA-256 of what the system says, whichever file or format it came from. Unused scenarios do not count."""
    digest = hashlib.sha256(f"{system.step_minutes:.17g}".encode())
    if (dates := system.source.dates) is not None:
        digest.update(dates.starts.astype("datetime64[s]").astype("<i8").tobytes())
    for item in fields(system):
        value = getattr(system, item.name)
        if item.name in SERIES_TABLES:
            for key in sorted(value):
                digest.update(repr((item.name, key)).encode() + value[key].astype("<f8").tobytes())
        elif item.name not in ("context", "source") and (item.name != "scenarios" or system.periods):
            for record in value if isinstance(value, tuple) else [value]:
                digest.update(repr((item.name, _given(record))).encode())
    return digest.hexdigest()


def _given(record: Record) -> list[tuple[str, str | float]]:
    values = ((name, getattr(record, name), spec) for name, spec in inputs_of(type(record)).items())
    return [
        (name, one if isinstance(one, str) else float(one)) for name, one, spec in values if not spec.is_default(one)
    ]
