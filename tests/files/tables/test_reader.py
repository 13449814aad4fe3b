import datetime as dt
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saa_model.errors import InputError
from saa_model.files.tables.reader import Column, find_table, read_table
from saa_model.files.writing import csv_text

CATCH = [
    Column("year", "integer"),
    Column("catch_t", aliases=("landings",)),
    Column("fleet", "text", required=False),
]
CLEAN = "year,catch_t\n1993,1435.404\n1992,464.5\n"
EXPECTED = {"year": [1993, 1992], "catch_t": [1435.404, 464.5]}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "catch.csv"

    def read(content, columns=CATCH, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, columns, **options)

    return read


@pytest.fixture(scope="module")
def cells(read):
    def cells(kind, *texts, heading="x", **options):
        content = "\n".join(f"{text}\tnote" for text in (heading, *texts))
        return read(content, [Column("x", kind)], **options)["x"].tolist()

    return cells


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace("\n", ",,\n") + ",,,\n",
        CLEAN + "\nSource: logbooks\n",
        "Catch by year and fleet\nUpdated,2017\n\n" + CLEAN,
        '# year, catch_t\n#,"as landed" weights\n' + CLEAN + "#1994,3\n",
        "# year   catch_t\n 1993  1435.404 \n 1992   464.5\n",
        "sep=;\nyear;catch_t\n1993;1.435,404\n1992;464,5\n",
        "Année;year;Catch (t)\né;1993;1\xa0435,404\nè;1992;464,5\n".encode("cp1252"),
        ' YEAR ,"Catch [tonnes]" \n1993.0,"1,435.404"\n1992,+4.645E2\n',
        "Landings (t),Year\n1'435.404,1993\n464.5,1992\n",
        '"","year","Catch.in.tonnes"\n"1",1993,1435.404\n"2",1992,464.5\n',
        'year,catch_t,notes\n1993,1435.404,"wet, cold"\n1992,464.5\n',
        "year,catch_kg,catch_t\n1993,1435404,1435.404\n1992,464500,464.5\n",
        "year,catch_t\n1993,1435.404\nyear,catch_t\n1992,464.5\n",
    ],
)
def test_saved_forms_give_the_clean_result(read, content):
    assert read(content).to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('year,catch_t\n1992,"1,234"\n', "row 2, column 'catch_t': '1,234' could be 1234 or 1.234"),
        ("year;catch_t\n1992;1.234\n", "could be 1234 or 1.234"),
        ("year;catch_t\n1992;464,883\n1993;1435.404\n", "could be 464883 or 464.883"),
        ("year;catch_t\n1992;1,5\n1993;2.5\n", "mix decimal points and decimal commas"),
        ("year,catch_t\n1992,1,234\n", "row 2: there are 2 headings, but '1992,1,234' has 3"),
        ("year,catch_t,notes\n1991,5,\n1992,1,234,\n", "row 3: there are 3 headings"),
        ("year,catch_t,effort\n1991,5,7\n1992,7\n", "row 3: there are 3 headings"),
        ("year,catch_t,Landings\n1992,1,2\n", "both the column 'catch_t'"),
        ("year,Catch (kg)\n1992,1\n", "'Catch \\(kg\\)' gives another unit.* in t"),
        ("year,catch_kg\n1992,1\n", "another unit"),
        ("year,landings ('000 t)\n1992,1\n", "another unit"),
        ("year,catch_t,flete\n1992,1,a\n", "'flete' is not known, but looks like fleet"),
        ("year,cach_t\n1992,1\n", "no column 'catch_t'.*If 'cach_t' is that column"),
        *((f"year,catch_t\n1992,{x}\n", "not a number") for x in ("inf", "5%", "1_0", "12²", "<5")),
        ("year,catch_t\n1992,1e999\n", "not a finite number"),
        ("year,catch_t\n1992.5,1\n", "not a whole number"),
        ("year,catch_t\n\n1992,NA\n", "row 3, column 'catch_t': 'NA' gives no value"),
        ("year,catch_t\n#REF!,1\n", "'#REF!' is not a number"),
        ("fleet,year,catch_t\n#1,1992,1\n", "could be a name or a comment"),
        ("fleet,year,catch_t\na,1992,1\nTotal,1992,1\n", "row 3: 'Total'.* summary"),
        ("1991,4\n" + CLEAN, "row 1: this looks like data"),
        ('year,catch_t,notes\n1992,1,"a\n1993,2,"b\n', "row 2: a quotation mark"),
        ("year,catch_t\n", "no rows below"),
        ("", "no row of headings"),
        ("1992,1\n", "no row of headings"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a readable table"),
        ("year,catch_t,fleet\n1,2,é".encode() + b"\n2,3,\xe9", "encoding is mixed"),
        (b"PK\x03\x04broken", "cannot be opened as a workbook"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"catch.csv.*{message}"):
        read(content)


def test_rows_carry_their_place_in_the_file(read):
    table = read("sep=,\nTitle\nyear,catch_t\n\n1993,1\n# note\n1992,2\n")
    assert table.index.tolist() == [5, 7]
    assert table.index.name is None
    assert table.attrs["source"].endswith("catch.csv")
    assert table.dtypes.tolist() == [np.int64, np.float64]
    assert read("year,catch_t\n", allow_empty=True).shape == (0, 2)


def test_other_numbers_settle_the_decimal_mark(read, cells):
    assert cells("number", "1,234", "0,5") == [1.234, 0.5]
    assert cells("number", "1,234", "−0.5", "1,000,000") == [1234, -0.5, 1e6]
    table = read("a;b\n89.100;0,37\n", [Column("a"), Column("b")])
    assert table.to_numpy().tolist() == [[89100, 0.37]]
    assert read("year,catch_t\n1992,1.234\n")["catch_t"].tolist() == [1.234]


def test_blank_cells_of_every_kind(read):
    kinds = ("number", "integer", "boolean", "date", "time", "datetime", "text")
    columns = [Column(kind, kind, blank=True) for kind in kinds]
    row = read(",".join(kinds) + "\nNA,,n/a,-,#N/A,NaN,NA\n", columns).iloc[0]
    assert row.isna().tolist() == [True] * 6 + [False]
    assert row["text"] == ""


def test_numbered_columns_come_in_numeric_order(read):
    content = "Year,Age 10+,age_2,Male age 0,0,age1 (n),notes\n1995,5,4,,2,3,x\n"
    table = read(content, CATCH[:1], numbered=("age", "male_age"))
    assert list(table) == ["year", "age_0", "age_1", "age_2", "age_10", "male_age_0"]
    np.testing.assert_array_equal(table.iloc[0], [1995, 2, 3, 4, 5, np.nan])


@pytest.mark.parametrize(
    ("headings", "message"),
    [
        ("age_1,Age 1", "both the column"),
        ("age_1,aeg_2", "looks like age_N"),
        ("age_1,age 2-3", "looks like age_N"),
        ("age 1+,age 2", "plus group"),
        ("age 1 (kilograms),age 2 (g)", r"'age 2 \(g\)' gives another unit"),
    ],
)
def test_doubtful_numbered_columns(read, headings, message):
    with pytest.raises(InputError, match=message):
        read(f"year,{headings}\n1995,1,2\n", CATCH[:1], numbered=["age"], numbered_units=["kg"])


def test_units(read):
    area = [Column("area", units=("km2",))]
    assert read("Area (km²)\n3\n", area)["area"].tolist() == [3]
    for content, columns in (("Area (m²)\n3\n", area), ("CV (%)\n30\n", [Column("cv")])):
        with pytest.raises(InputError, match="another unit"):
            read(content, columns)
    with pytest.raises(InputError, match="must be in local time"):
        read("Time (UTC)\n04:00\n", [Column("time", "time")])


@pytest.mark.parametrize(
    ("name", "encoding"), [("Baía São João", "cp1252"), ("Кошельковый невод", "cp1251")]
)
def test_code_pages(read, name, encoding):
    assert read(f"year,catch_t,fleet\n1992,1,{name}\n".encode(encoding))["fleet"].item() == name


@pytest.mark.parametrize(
    "text",
    [
        *("2016-02-25", "2016/2/25", "20160225", "25/02/2016", "2/25/16", "25.2.2016"),
        *("25-Feb-16", "Thursday, 25th of February 2016", "Feb 25, 2016", "2016-02-25 00:00:00"),
    ],
)
def test_dates(cells, text):
    assert cells("date", text) == [dt.datetime(2016, 2, 25)]


def test_day_and_month_are_never_guessed(cells):
    february, january = dt.datetime(2016, 2, 1), dt.datetime(2016, 1, 2)
    assert cells("date", "01/02/2016", "25/02/2016")[0] == february
    assert cells("date", "01/02/2016", "01/25/2016")[0] == january
    assert cells("date", "01/02/2016", day_first=False) == [january]
    assert cells("date", "01/02/2016", heading="x (dd/mm/yyyy)") == [february]
    with pytest.raises(InputError, match=r"row 2.*day/month or month/day"):
        cells("date", "01/02/2016", "03/02/2016")


@pytest.mark.parametrize("text", ["14:30", "14:30:00", "2:30 PM", "2.30p.m.", "1430", "14h30"])
def test_times(cells, text):
    assert cells("time", text) == [dt.timedelta(hours=14.5)]
    for joined in (f"2016-02-25T{text}", f"25/2/2016 {text}"):
        assert cells("datetime", joined) == [dt.datetime(2016, 2, 25, 14, 30)]


def test_noon_and_midnight(cells):
    times = cells("time", "12:15 am", "12 pm", "0015", "24:00", "noon")
    assert times == [dt.timedelta(hours=hours) for hours in (0.25, 12, 0.25, 24, 12)]


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("date", "30/02/2016", "not a date"),
        ("date", "Feb 2016", "not a date"),
        ("date", "42425", "day count"),
        ("time", "14.30", "decimal hours"),
        ("time", "14:61", "not a time"),
        ("datetime", "2016-02-25", "no time of day"),
        ("datetime", "2016-02-25T04:00:00Z", "universal time"),
        ("boolean", "maybe", "not yes or no"),
    ],
)
def test_doubtful_cells(cells, kind, text, message):
    with pytest.raises(InputError, match=message):
        cells(kind, text)


def test_workbook_cells_keep_their_types(tmp_path):
    when = dt.datetime(2016, 2, 1, 14, 30)
    values = {"text": 7, "number": 1.234, "boolean": True, "integer": "1995"}
    values |= {"date": when.date(), "time": when.time(), "datetime": when}
    rows = [["Tows"], [], [None, *values, 0], [None, *values.values(), 0.5]]
    path = workbook(tmp_path / "tows.xlsx", notes=[["Read me"]], tows=rows)
    table = read_table(path, [Column(kind, kind) for kind in values], numbered=["age"])
    day, time = dt.datetime(2016, 2, 1), dt.timedelta(hours=14.5)
    assert table.loc[4].tolist() == ["7", 1.234, True, 1995, day, time, when, 0.5]


def test_doubtful_workbooks(tmp_path):
    path = workbook(tmp_path / "a.xlsx", old=[["year"], [1992]], new=[["year"], [1993]])
    with pytest.raises(InputError, match="several sheets: 'old', 'new'"):
        read_table(path, CATCH[:1])
    assert read_table(path, CATCH[:1], sheet="new")["year"].item() == 1993
    path = workbook(path, tows=[["date"], ["25/02/2016"], [dt.date(2016, 1, 3)]])
    with pytest.raises(InputError, match="swapped"):
        read_table(path, [Column("date", "date")])


def test_open_document_workbook(tmp_path):
    cell = '<table:table-cell office:value-type="{}" office:{}="{}"/>'
    headings = "".join(cell.format("string", "string-value", name) for name in EXPECTED)
    values = "".join(cell.format("float", "value", value) for value in (1992, 1.234))
    rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in (headings, values))
    with zipfile.ZipFile(tmp_path / "catch.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f'<table:table table:name="a">{rows}</table:table>')
    assert read_table(tmp_path / "catch.ods", CATCH).to_numpy().tolist() == [[1992, 1.234]]


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_written_numbers_come_back_exactly(read, values):
    assert read(csv_text(pd.DataFrame({"x": values})), [Column("x")])["x"].tolist() == values


def test_written_text_comes_back(read):
    names = ["=1+1", "-north", "@sea", "'quoted'", 'a "b", c', "two\nlines", "007", "None"]
    table = pd.DataFrame({"year": 1992, "catch_t": 1.0, "fleet": names})
    assert read(csv_text(table))["fleet"].tolist() == names


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.text('019,;.-e"# \t\n:/é'), st.sampled_from(["number", "integer", "datetime", "time"]))
def test_any_text_gives_values_or_a_message(read, text, kind):
    try:
        table = read(f"a,b\n{text}", [Column("a", kind), Column("b")])
    except InputError as error:
        assert "catch.csv" in str(error)
    else:
        assert table.notna().all(axis=None)


def test_find_table(tmp_path):
    assert find_table(tmp_path, "catch") is None
    for name in ("Catch.XLSX", "~$Catch.xlsx", "catch_old.csv", "catch.png"):
        (tmp_path / name).touch()
    assert find_table(tmp_path, "catch") == tmp_path / "Catch.XLSX"
    (tmp_path / "catch.csv").touch()
    with pytest.raises(InputError, match="more than one catch table"):
        find_table(tmp_path, "catch")
    with pytest.raises(InputError, match="Cannot read"):
        read_table(tmp_path / "absent.csv", CATCH)


def test_a_clean_file_loads_no_optional_library(tmp_path):
    (tmp_path / "catch.csv").write_text(CLEAN)
    script = (
        "import sys; from saa_model.io.tables import *; read_table(sys.argv[1], [Column('year')]);"
        "sys.exit(bool({'charset_normalizer', 'python_calamine'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "catch.csv"]).returncode == 0
