"""All files of a result: the saved data, `results.xlsx` and `report.html`."""

import time
from collections.abc import Collection
from pathlib import Path
from urllib.parse import quote

from flexmes.common.files import replacing, safe_name
from flexmes.report.page import result_page
from flexmes.report.workbook import write_workbook
from flexmes.results import store
from flexmes.results.data import ResultData


def write_result(folder: Path, result: ResultData, inputs: Collection[Path]) -> Path:
    with replacing(folder, stale=store.earlier_files, inputs=inputs) as new:
        fill_folder(new, result)
    return folder


def fill_folder(folder: Path, result: ResultData) -> None:
    """Write a result's files into an empty folder, and those of each period and scenario into a folder below it."""
    started, rows = time.perf_counter(), getattr(result, "rows", {})
    folders = _folder_names(rows)
    for name, row in rows.items():
        (folder / folders[name]).mkdir(parents=True)
        fill_folder(folder / folders[name], row)
    files = store.write_frames(folder, result)
    write_workbook(folder / "results.xlsx", result)
    links = {name: quote(f"{own}/report.html") for name, own in folders.items()}
    (folder / "report.html").write_text(result_page(result, links), encoding="utf-8")
    seconds = result.summary["seconds"] | {"write": time.perf_counter() - started}
    store.write_summary(
        folder, result.summary | {"seconds": seconds, "files": files} | ({"row_folders": folders} if rows else {})
    )


def _folder_names(names: Collection[str]) -> dict[str, str]:
    """Some file systems do not tell upper from lower case."""
    numbered = len({name.casefold() for name in names}) < len(names)
    return {
        name: f"{store.ROWS}/{safe_name(f'{number} {name}' if numbered else name)}"
        for number, name in enumerate(names, start=1)
    }
