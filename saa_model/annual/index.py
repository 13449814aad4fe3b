"""The index of a results folder, as a section of the report and as a text file."""

import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

import pandas as pd

from saa_model.annual.descriptions import FILES, FOLDERS, INDEX, WORKBOOK
from saa_model.report.page import Paragraph, Section, Table
from saa_model.report.rendering import PRINT_DPI

KNOWN = {name: (subject, text) for subject, files in FILES.items() for name, text in files.items()}
OTHER_RUNS, FIGURES, UNKNOWN = "Other runs, in files named as above", "Figures", "Other files"
SUBJECTS = [*FILES, OTHER_RUNS, FIGURES, UNKNOWN]
WIDEST_NAME = 34


def describe(path: str) -> str:
    """What a table or saved result holds."""
    text, top = KNOWN.get(PurePosixPath(path).name, ("", ""))[1], path.partition("/")[0]
    return f"{FOLDERS[top]}. {text}" if top in FOLDERS else text


def index_of(paths: Iterable[str], captions: Mapping[str, str]) -> pd.DataFrame:
    """The `subject`, `file` and `about` of each file, with one row for those that repeat others.

    `captions` are those of the report's figures, by their paths without a suffix.
    """
    order = {name: number for number, name in enumerate(KNOWN)}
    files = sorted(map(PurePosixPath, set(paths)), key=lambda x: (order.get(x.name, 0), x))
    listed = {file.name for file in files if file.parts[0] not in FOLDERS}
    rows = []
    for file in files:
        if (top := file.parts[0]) in FOLDERS:
            rows.append((OTHER_RUNS, f"{top}/", FOLDERS[top]))
            if file.name in listed and file.name in KNOWN:
                continue
            file = PurePosixPath(top, *["*"] * (len(file.parts) - 2), file.name)
        if file.name in KNOWN:
            subject, text = KNOWN[file.name]
            rows.append((subject, str(file), text))
        elif file.parent.name == "figures" and top != "figures":
            rows.append((FIGURES, f"{file.parent}/", f"The figures of the page in {top}/"))
        elif str(file.with_suffix("")) not in captions:
            warnings.warn(f"{file} has no line in saa_model/annual/descriptions.py.", stacklevel=1)
            rows.append((UNKNOWN, str(file), "Not described"))
    for number, (stem, caption) in enumerate(captions.items(), 1):
        suffixes = sorted(x.suffix for x in files if str(x.with_suffix("")) == stem)
        sentence = re.split(r"\.(?:\s|$)", caption)[0]
        rows.append((FIGURES, stem + ", ".join(suffixes), f"Figure {number}: {sentence}"))
    rows = sorted(dict.fromkeys(rows), key=lambda row: SUBJECTS.index(row[0]))
    return pd.DataFrame(rows, columns=["subject", "file", "about"])


def index_text(title: str, index: pd.DataFrame) -> str:
    lines = [f"The files of this assessment: {' '.join(title.split())}"]
    for subject, rows in index.groupby("subject", sort=False):
        lines += ["", str(subject)]
        for file, about in zip(rows["file"], rows["about"], strict=True):
            lines.append(f"  {file:<{WIDEST_NAME}}  {' '.join(about.split())}")
    return "\n".join(lines) + "\n"


def index_section(index: pd.DataFrame) -> Section:
    opening = Paragraph(
        f"For a document of your own, {WORKBOOK} has every table, and figures/ has every figure at "
        f"{PRINT_DPI} dots per inch. They lie in the folder of this page, where {INDEX} repeats "
        "this list."
    )
    shown = index.assign(subject=index["subject"].mask(index["subject"].duplicated(), ""))
    headings = {"subject": "Subject", "file": "File", "about": "What it holds"}
    caption = "What each file of the results folder holds."
    return Section("Files", [opening, Table(shown, caption, headings=headings, folded=True)])
