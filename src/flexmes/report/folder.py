"""All files of a result: the saved data, `results.xlsx` and `report.html`."""

import time
from collections.abc import Collection
from pathlib import Path

from flexmes.common.files import replacing
from flexmes.report.page import result_page
from flexmes.report.workbook import write_workbook
from flexmes.results import store
from flexmes.results.data import ResultData


def write_result(folder: Path, result: ResultData, inputs: Collection[Path]) -> Path:
    with replacing(folder, stale=store.earlier_files, inputs=inputs) as new:
        fill_folder(new, result)
    return folder


def fill_folder(folder: Path, result: ResultData) -> None:
    """Write a result's files into an empty folder."""
    started = time.perf_counter()
    files = store.write_frames(folder, result)
    write_workbook(folder / "results.xlsx", result.summary, result.tables, result.series)
    (folder / "report.html").write_text(result_page(result), encoding="utf-8")
    seconds = result.summary["seconds"] | {"write": time.perf_counter() - started}
    store.write_summary(folder, result.summary | {"seconds": seconds, "files": files})
