"""From a file to a checked system, by the reader of its format."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from flexmes.errors import input_error
from flexmes.inputs.checks import run_checks
from flexmes.inputs.findings import Findings
from flexmes.inputs.formats.books import SUFFIXES, read_bytes
from flexmes.inputs.scenarios.changes import as_changes
from flexmes.inputs.scenarios.user_changes import Changes
from flexmes.inputs.workbook_reader import is_workbook, read_workbook
from flexmes.system.system import System


class Format(NamedTuple):
    """A kind of input. Its reader applies the changes and lists its files in `System.source`; `read` does the rest."""

    description: str
    recognises: Callable[[Path], bool]
    read: Callable[[Path, Changes, Findings], System]


FORMATS = [Format(f"{', '.join(SUFFIXES)}, or a folder of CSV files", is_workbook, read_workbook)]
"""The first that recognises a path reads it. The workbook takes any folder, so it comes last."""


def read(
    path: str | os.PathLike[str],
    changes: Mapping[str, Any] | None = None,
    *,
    scenario: str | None = None,
    **settings: Any,
) -> System:
    """Read and check a workbook, or a folder with a CSV file for each sheet.

    Keywords are master parameters, and `changes` maps addresses to values as in `change`; both act as if they had been
    typed in the workbook, after the named `scenario` if one is given. Raises `InputError` with every problem found.
    """
    started, path, findings = time.perf_counter(), Path(path), Findings()
    asked = Changes(scenario, as_changes(changes, "changes") | settings)
    system = _format_of(path).read(path, asked, findings)
    source = replace(system.source, name=path.resolve().name, warnings=(*findings.warnings, *system.source.warnings))
    run_checks(system.replace(source=source), findings)
    findings.raise_errors()
    return system.replace(source=replace(source, seconds=time.perf_counter() - started))


def _format_of(path: Path) -> Format:
    for candidate in FORMATS:
        if candidate.recognises(path):
            return candidate
    read_bytes(path)  # A file that is missing or unreadable is reported as that.
    raise input_error(path.name, f"is not a workbook; flexmes reads {'; '.join(one.description for one in FORMATS)}")
