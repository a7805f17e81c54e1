"""A result as a folder. `summary.json` names the format's version and every other file."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flexmes.common.files import recover_with_warning
from flexmes.errors import input_error
from flexmes.results import csv_files
from flexmes.results.catalogue import SERIES
from flexmes.results.data import Frames, ResultData

FORMAT_VERSION = 1
ROWS = "periods"
"""The folder with a folder for each row of a pathway."""
WHOLE_FILES = ("summary.json", "report.html", "results.xlsx")


def write_frames(folder: Path, result: ResultData) -> dict[str, dict[str, Any]]:
    """A CSV file for each table and series. Returns the entry `files` of the summary."""
    files: dict[str, dict[str, Any]] = {"tables": {}, "series": {}}
    for name, frame in result.tables.items():
        files["tables"][name] = csv_files.write_table(folder / f"table_{name}.csv", frame)
    stamps = None
    if result.series and len(result.series["stamps"].columns):
        stamps = csv_files.write_stamps(folder / "stamps.csv", result.series["stamps"])
    for name, frame in result.series.items():
        if len(frame.columns):
            files["series"][name] = {"file": f"{name}.csv", "unit": SERIES[name].unit}
        if len(frame.columns) and name != "stamps":
            csv_files.write_series(folder / f"{name}.csv", frame, stamps)
    return files


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    (folder / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def earlier_files(folder: Path) -> list[str]:
    """What an earlier result put here, so that none of its series stays beside the new ones."""
    try:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        files = [Path(entry["file"]).name for group in summary["files"].values() for entry in group.values()]
        for own in row_folders(folder, summary).values():
            files += [f"{ROWS}/{own.name}/{file}" for file in (*earlier_files(own), *WHOLE_FILES)]
        return files
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []


def row_folders(folder: Path, summary: Mapping[str, Any]) -> dict[str, Path]:
    """By the rows' names; none unless the result is a pathway."""
    folder = folder.parent if folder.name == "summary.json" else folder
    names = {name: Path(own).name for name, own in summary.get("row_folders", {}).items()}
    return {name: folder / ROWS / own for name, own in names.items() if own.strip(".")}


def read_result(folder: Path) -> tuple[dict[str, Any], Frames, Frames]:
    folder = folder.parent if folder.name == "summary.json" else folder
    recover_with_warning(folder)
    try:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        if summary["format_version"] > FORMAT_VERSION:
            message = f"has format {summary['format_version']}, which needs a newer flexmes"
            raise input_error(str(folder / "summary.json"), message)
        if "study" in summary:
            raise input_error(
                str(folder), f"holds a {summary['study']}; load one of the results below it, or read its CSV files"
            )
        files = summary.pop("files")
        tables = {
            name: csv_files.read_table(folder / Path(one["file"]).name, one) for name, one in files["tables"].items()
        }
        paths = {name: folder / Path(one["file"]).name for name, one in files["series"].items()}
        stamps = paths.pop("stamps", None)
        found = {name: csv_files.read_series(path, stamped=bool(stamps)) for name, path in paths.items()}
        found |= {"stamps": csv_files.read_stamps(stamps)} if stamps else {}
        ports = ["input_node", "second_node"]
        tables["units"][ports] = tables["units"][ports].mask(tables["units"][ports] == "")
        if "row_folders" in summary:
            return summary, tables, {}
        empty = found["timeline"].iloc[:, :0]
    except OSError as error:
        message = f"holds no complete flexmes result: {Path(error.filename or '').name} cannot be read"
        raise input_error(str(folder), message) from None
    except (ValueError, KeyError, TypeError, StopIteration) as error:
        raise input_error(str(folder), f"holds no complete flexmes result ({error!r})") from None
    return summary, tables, {name: found.get(name, empty) for name in SERIES}
