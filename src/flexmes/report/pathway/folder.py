"""All files of a pathway: its own tables, workbook and report, and a folder for each row."""

import time
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from urllib.parse import quote

from flexmes.common.files import replacing, safe_name
from flexmes.report.folder import fill_folder
from flexmes.report.pathway import charts
from flexmes.report.pathway.page import pathway_document
from flexmes.report.render import render
from flexmes.report.sheets import Alarm, Lines, write_sheets
from flexmes.report.summary_sheet import MOST_GRIDS, comparison_lines, texts, titled
from flexmes.report.workbook import about_lines
from flexmes.results import decision, store, wording
from flexmes.results.catalogue import heading
from flexmes.results.data import ResultData
from flexmes.results.measures import currency_of
from flexmes.results.pathway import wording as pathway
from flexmes.results.pathway.catalogue import note_on


def write_pathway(folder: Path, result: ResultData, rows: Mapping[str, ResultData], inputs: Collection[Path]) -> Path:
    started, folders = time.perf_counter(), _folder_names(rows)
    with replacing(folder, stale=store.earlier_files, inputs=inputs) as new:
        for name, row in rows.items():
            (new / folders[name]).mkdir(parents=True)
            fill_folder(new / folders[name], row)
        files = store.write_frames(new, result)
        _write_workbook(new / "results.xlsx", result)
        links = {name: quote(f"{own}/report.html") for name, own in folders.items()}
        (new / "report.html").write_text(render(pathway_document(result, links)), encoding="utf-8")
        seconds = result.seconds | {"write": time.perf_counter() - started}
        store.write_summary(new, result.summary | {"seconds": seconds, "files": files, "row_folders": folders})
    return folder


def _folder_names(names: Collection[str]) -> dict[str, str]:
    """Some file systems do not tell upper from lower case."""
    numbered = len({name.casefold() for name in names}) < len(names)
    return {
        name: f"{store.ROWS}/{safe_name(f'{number} {name}' if numbered else name)}"
        for number, name in enumerate(names, start=1)
    }


def _write_workbook(path: Path, result: ResultData) -> None:
    summary, tables = result.summary, result.tables
    sections = {
        "Changes to the workbook": texts(wording.changes(summary)),
        "What to build": texts(pathway.steps(summary, tables)),
        decision.reference_title(summary): comparison_lines(summary),
        "Worth knowing": texts(pathway.insights(summary, tables)),
        "Flexibility": texts(pathway.flexibility(summary, tables)),
        "Warnings": texts(summary["warnings"]),
    }
    lines: Lines = [
        [f"flexmes results for {summary['name']}"],
        *([Alarm(text)] for text in pathway.alarms(summary, tables)),
        *pathway.headline(summary, tables),
        *titled(sections),
    ]
    headed = partial(heading, currency=currency_of(summary))
    sheets = {
        name: (note_on(name), frame.rename(columns=headed))
        for name, frame in tables.items()
        if len(frame) and (name != "cexc_terms" or wording.shows_cexc(summary))
    }
    kinds = (charts.capacities, charts.supply, charts.emissions, charts.costs)
    shown = [chart for kind in kinds for chart in list(kind(result).values())[:MOST_GRIDS]]
    write_sheets(path, lines, sheets, shown, list(about_lines(summary, tables, [])))
