"""The files of an assessment: where each result goes, and the report, index and workbook."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import pandas as pd

from saa_model.annual.descriptions import AT_THE_TOP, INDEX, REPORT, WORKBOOK
from saa_model.annual.folder import MANIFEST
from saa_model.annual.index import describe, index_of, index_section, index_text
from saa_model.annual.stages import FIRST, plan
from saa_model.files.workbook import Sheet, workbook_bytes
from saa_model.files.writing import Content
from saa_model.report.annual import annual_page
from saa_model.report.annual.checklist import checklist
from saa_model.report.annual.fishery import status_of
from saa_model.report.annual.run import Run
from saa_model.report.page import Page, Table


def result_paths(run: Run) -> dict[str, str]:
    """Where each stage's result is saved."""
    return {
        name: _path(folder, run[name].kind, f"{run[name].kind}.nc")
        for name, folder in _folders(run).items()
    }


def result_files(run: Run, tables_only: bool = False) -> dict[str, Content]:
    files: dict[str, Content] = {}
    for name, folder in _folders(run).items():
        own = run[name].files() if tables_only else run[name].all_files()
        files |= {_path(folder, run[name].kind, file): content for file, content in own.items()}
    files["checklist.csv"] = checklist(run)
    if "francis" in run:
        files["weights.csv"] = run["francis"].weights
    if "fishery" in run.records:
        files["fishery/status_class.json"] = status_of(run)._asdict()
    if profiles := {result.parameters[0]: result.table for result in run.profiles}:
        files["profile.csv"] = pd.concat(profiles, names=["parameter", None]).droplevel(1)
    return files


def _folders(run: Run) -> dict[str, str]:
    """The base model's files are at the top, where every other command looks for a fit."""
    stages = plan(run[FIRST].assessment)
    return {name: "" if run[name] is run.fit else stages[name].folder for name in run.results}


def _path(folder: str, kind: str, file: str) -> str:
    return str(PurePosixPath(folder or ("" if file in AT_THE_TOP else kind), file))


class Report(NamedTuple):
    files: dict[str, Content]
    sheets: list[Sheet]  # the page's tables
    is_whole: bool  # no part failed and no font is missing, either of which may be mended


def report_files(run: Run, others: Iterable[str], formats: Sequence[str] = ()) -> Report:
    """The page, its figures and the index of these and the `others`."""
    page = annual_page(run, formats)
    figures = page.figure_files()
    captions = {stem: picture.caption for stem, picture in page.pictures().items()}
    index = index_of([*others, *figures, REPORT, INDEX, WORKBOOK, MANIFEST], captions)
    whole = replace(page, sections=[*page.sections, index_section(index)])
    files = {REPORT: whole.html(), INDEX: index_text(page.title, index), **figures}
    has_fonts = all(picture.rendering.has_fonts for picture in page.pictures().values())
    return Report(files, _sheets(page), has_fonts and not run.not_drawn)


def _sheets(page: Page) -> list[Sheet]:
    """Numbered and headed as in the page, but with every digit."""
    tables = (block for block in page.blocks if isinstance(block, Table))
    return [
        Sheet(f"Table {number}", table.caption, table.values())
        for number, table in enumerate(tables, 1)
    ]


def sheets_checksum(sheets: Sequence[Sheet]) -> str:
    texts = [(sheet.about, sheet.table.to_csv()) for sheet in sheets]
    return hashlib.sha256(repr(texts).encode()).hexdigest()


def workbook(sheets: Sequence[Sheet], files: Mapping[str, Content]) -> Content:
    """The page's tables, and then those among `files`, with the base model's first."""
    tables = [
        Sheet(path, describe(path), table)
        for path, table in sorted(files.items(), key=lambda pair: (pair[0].count("/"), pair[0]))
        if isinstance(table, pd.DataFrame)
    ]

    def write(path: Path) -> None:
        path.write_bytes(workbook_bytes([*sheets, *tables]))

    return write
