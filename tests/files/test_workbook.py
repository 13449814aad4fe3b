import io

import numpy as np
import openpyxl
import pandas as pd
from python_calamine import CalamineWorkbook

from saa_model.files import workbook
from saa_model.files.workbook import Sheet, workbook_bytes

TEXTS = [
    *("=1+1", "{=A1}", "+north", "-2", "@zone", "007", "1e5", "2020-01-02", "TRUE"),
    *("mailto:nobody", "<r><t>x</t></r>", "<b>&amp;", " padded ", "マイワシ", "two\nlines"),
]


def opened(*sheets):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(sheets)))


def test_text_stays_text():
    table = pd.DataFrame({"=fleet": TEXTS})
    book = opened(Sheet("fleets", "=A1", table))
    cells = [cell for (cell,) in book["fleets"].iter_rows()]
    assert [cell.value for cell in cells] == ["=fleet", *TEXTS]
    assert {(x.data_type, x.number_format, x.hyperlink) for x in cells} == {("s", "@", None)}
    assert book["Contents"]["C2"].data_type == "s"


def test_numbers_stay_numbers_and_a_named_index_is_a_column():
    table = pd.DataFrame(
        {
            "ssb": [235846.123456789, np.nan, -np.inf],
            "used": [True, False, True],
            "peel": pd.array([1, None, 3], "Int64"),
        },
        pd.Index([2015, 2016, 2017], name="year"),
    )
    content = io.BytesIO(workbook_bytes([Sheet("series.csv", "", table)]))
    assert CalamineWorkbook.from_filelike(content).get_sheet_by_name("series").to_python() == [
        ["year", "ssb", "used", "peel"],
        [2015, 235846.123456789, True, 1],
        [2016, "", False, ""],
        [2017, "-inf", True, 3],
    ]


def test_any_names_become_sheets_that_excel_accepts():
    names = ["a/b:[c]'", "A B C", "contents", "History", "x" * 40, "x" * 41, "?"]
    book = opened(*(Sheet(name, "", pd.DataFrame({"n": [n]})) for n, name in enumerate(names)))
    for number, (sheet, given, _) in enumerate(list(book["Contents"].values)[1:]):
        assert (given, book[sheet]["A2"].value) == (names[number], number)
        assert book["Contents"].cell(number + 2, 1).hyperlink.location == f"'{sheet}'!A1"
    assert len({name.lower() for name in book.sheetnames if len(name) <= 31} - {"history"}) == 8


def test_a_table_that_is_too_long_is_named_and_not_cut_short(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 3)
    book = opened(Sheet("long.csv", "Ages.", pd.DataFrame({"n": [1, 2, 3]})))
    assert list(book["Contents"].values)[1] == (None, "long.csv", "Too large for a sheet. Ages.")
    assert book.sheetnames == ["Contents"]
