import numpy as np
import pytest
from scipy import stats

from saa_model.errors import InputError
from saa_model.files.tables.reader import (
    Column,
    LogError,
    Long,
    Series,
    SplitYears,
    Wide,
    read_table,
)

YEAR, FLEET = Column("year", "integer"), Column("fleet", "text", required=False, blank=True)
YEARS = SplitYears("year", "first", "split_year", ("season",))
INDEX = {
    "columns": [YEAR, FLEET, Column("value", blank=True), Column("log_se", blank=True)],
    "forms": [
        YEARS,
        Wide("fleet", "value", ["north", "south"], own=("log_se",)),
        LogError("log_se", of="value"),
    ],
}
LENGTHS = {
    "columns": [YEAR, FLEET, Column("size", required=False, blank=True, aliases=("n",))],
    "numbered": [Series("length", whole=False), Series("male_length", whole=False)],
    "forms": [
        Long(
            Column("length", units=("cm",)),
            (Column("proportion"), Column("count")),
            by=("year", "fleet"),
            absent=0,
            last_resort=("n",),
        )
    ],
}


@pytest.fixture
def read(tmp_path):
    def from_text(layout, text):
        (tmp_path / "a.csv").write_text(text.replace(" | ", "\n") + "\n")
        return read_table(tmp_path / "a.csv", **layout)

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "year,length_10,Length 12.5,15+ | 2000,1,2,3 | 2001,0,5,0",
        "year,length,count | 2000,15+,3 | 2001,12.5,5 | 2000,10,1 | 2000,12.5,2",
        "Year;Length (cm);n | 2000;10,0;1 | 2000;12,5;2 | 2000;15;3 | 2001;length_12.5;5",
    ],
)
def test_long_and_plain_forms_agree(read, text):
    expected = {"year": [2000, 2001], "length_10": [1, 0], "length_12.5": [2, 5]}
    assert read(LENGTHS, text).to_dict("list") == expected | {"length_15": [3, 0]}


def test_long_form_keeps_what_describes_a_group_and_notes_what_it_filled(read):
    table = read(
        LENGTHS,
        "year,n,length,proportion,male_proportion | 2000,50,1,.1,.2 | 2000,,2,.3,.4 | 2001,9,2,1,0",
    )
    assert table.loc[2].tolist() == [2000, 50, 0.1, 0.3, 0.2, 0.4]
    assert table.loc[4].tolist() == [2001, 9, 0, 1, 0, 0]
    assert "taken as 0 (1 of them)" in table.attrs["notes"][0]


def test_a_column_for_each_name_with_errors_of_its_own_kind(read):
    table = read(INDEX, "year,North (t),north_log_se,south,CV south,total | 2000,5,0.1,7,1,12")
    assert table.fleet.tolist() == ["north", "south"]
    assert table.value.tolist() == [5, 7]
    assert table.log_se.tolist() == pytest.approx([0.1, np.log(2) ** 0.5])


LOGNORMAL = stats.lognorm(0.4, scale=900)
CV = LOGNORMAL.std() / LOGNORMAL.mean()


@pytest.mark.parametrize(
    ("headings", "cells", "formula"),
    [
        ("CV", [CV], "sqrt(ln(1 + CV^2))"),
        ("CV (%)", [100 * CV], "percentage / 100"),
        ("se", [900 * CV], "SE / value"),
        ("SE (t)", [900 * CV], "SE / value"),
        ("log_se,absolute_se", ["NA", 900 * CV], "SE / value"),
        ("Lower 95% CI,Upper 95% CI", LOGNORMAL.interval(0.95), "lognormal 95%"),
        ("lcl,ucl", stats.norm(900, 900 * CV).interval(0.95), "symmetric 95%"),
        ("lower,upper", [0, stats.norm(900, 900 * CV).ppf(0.975)], "symmetric 95%"),
    ],
)
def test_each_measure_of_error_gives_the_lognormals_own(read, headings, cells, formula):
    table = read(INDEX, f"year,value,{headings} | 2000,900,{','.join(map(str, cells))}")
    assert table.to_dict("list") == {"year": [2000], "value": [900], "log_se": [pytest.approx(0.4)]}
    assert formula in table.attrs["notes"][0]


def test_a_full_log_se_column_makes_the_others_notes(read):
    table = read(INDEX, "year,value,log_se,cv,se | 2000,900,0.4,high,0.2")
    assert (table.log_se.tolist(), table.attrs["notes"]) == ([0.4], [])


@pytest.mark.parametrize("heading", ["year", "Season"])
@pytest.mark.parametrize(("named_by", "first"), [("first", 1998), ("last", 1999)])
def test_split_years(read, heading, named_by, first):
    layout = {"columns": [YEAR], "forms": [SplitYears("year", named_by, "key", ("season",))]}
    table = read(layout, f"{heading} | 1998/9 | 1999/00 | 2000-2001 | 2001\u201302")
    assert table.year.tolist() == list(range(first, first + 4))
    assert f"1998/9 is read as {first}" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    ("layout", "text", "message"),
    [
        (INDEX, "year,value,se | 2000,900,0.3", "row 2.*or of its logarithm"),
        (INDEX, "year,value,se | 2000,90000,30", "row 2.*or of its logarithm"),
        (INDEX, "year,fleet,value,se | 1,a,900,90 | 2,a,900,90 | 1,b,2,0.3", "row 4.*logarithm"),
        (INDEX, "year,value,cv | 2000,900,30", "row 2.*percentage"),
        (INDEX, "year,value,cv | 2000,900,-0.3", "row 2.*more than 0"),
        (INDEX, "year,value,cv | 2000,,0.3", "row 2.*gives no value"),
        (INDEX, "year,value (t),se (kg) | 2000,900,90", "different units"),
        (INDEX, "year,value,lower | 2000,900,800", "one of two"),
        (INDEX, "year,value,upper,lower | 2000,900,800,1000", "row 2.*not below"),
        (INDEX, "year,value,Lower (90%),Upper (90%) | 2000,900,800,1000", "another unit"),
        (INDEX, "year,value | 2000,900", "no column 'log_se'.*'cv'"),
        (INDEX, "year,north,south,cv | 2000,1,2,0.3", "'north_cv'"),
        (INDEX, "year,north,cv,north_cv | 2000,1,0.2,0.3", "Remove one"),
        (INDEX, "year,north,east,cv | 2000,1,2,0.3", "'east' holds numbers"),
        (INDEX, "year,north,north_cv,south | 2000,1,0.3,2", "no column 'log_se' for 'south'"),
        (INDEX, "year,fleet,north,cv | 2000,south,1,0.3", "and also 'fleet'"),
        (INDEX, "year,value,cv | 2000/02,1,0.3", "row 2.*not two years in a row"),
        (INDEX, "1999/00,1,0.3 | year,value,log_se | 2000/01,1,0.3", "looks like data"),
        (LENGTHS, "year,length,count | 2000/01,1,3", "row 2.*spans two years"),
        (LENGTHS, "year,length,count | 2000,1,3 | 2000,1,4", "row 3.*twice"),
        (LENGTHS, "year,length,count | 2000,1+,3 | 2001,2,4", "row 2.*plus group"),
        (LENGTHS, "year,length,count | 2000,1,3 | 2000,2,NA", "row 3.*no value"),
        (LENGTHS, "year,length,count | 2000,1,3 | 2000,2,-1", "row 3.*negative"),
        (LENGTHS, "year,length,count | 2000,1,3 | 2000,,4", "row 3.*not a number"),
        (LENGTHS, "year,length,count | 2000,1,3 | 2000,2,4 | 2001,4,1", "no row has length 3"),
        (LENGTHS, "year,length,count,proportion | 2000,1,3,1", "Keep one"),
        (LENGTHS, "year,length,n,proportion | 2000,1,3,.75 | 2000,2,1,.25", "row 3.*differs"),
        (LENGTHS, "year,fleet,length,count | 2000,a,1,3 | 2000,,2,1", "row 3.*every row"),
        (LENGTHS, "year,length (mm),count | 2000,100,3", "must be in cm"),
        (LENGTHS, "year,length,count | 2000,1, | 2000,2,", "column with no values"),
        (LENGTHS, "year,length,fish | 2000,1,3", "none of values"),
    ],
)
def test_what_could_be_misread_is_refused(read, layout, text, message):
    with pytest.raises(InputError, match=message):
        read(layout, text)
