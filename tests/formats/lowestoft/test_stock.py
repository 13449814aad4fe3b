import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from saa_model.errors import InputError
from saa_model.formats.lowestoft.finding import is_lowestoft
from saa_model.formats.lowestoft.stock import read_stock
from tests.formats.lowestoft.files import CATCH, FILES, SURVEYS, text, write

NAN = np.nan
STYLES = {
    "plain": lambda x: x,
    "tabs": lambda x: x.replace(" ", "\t"),
    "trailing blanks": lambda x: x.replace("\n", " \t\t\n") + "\t\n\n",
    "Windows": lambda x: "\ufeff" + x.replace("\n", "\r\n") + "\x1a",
    "commas": lambda x: re.sub(r"(?<=[\dA]) (?=[-\dN])", ",", x),
    "comments": lambda x: re.sub(r"(?<=\d)\n", " # checked\n", x),
    "other missing values": lambda x: x.replace("1 -1 3", "1 -9.9 3").replace("NA", "-99"),
}


@pytest.mark.parametrize("style", STYLES)
def test_every_style_and_layout_reads_alike(style, tmp_path):
    notes = []
    stock = read_stock(write(tmp_path, {k: STYLES[style](x) for k, x in FILES.items()}), notes)
    assert_array_equal(stock.catch, CATCH)
    assert (list(stock.catch.index), list(stock.catch)) == ([2000, 2001, 2002, 2003], [1, 2, 3])
    assert_array_equal(stock.at_age["catch_weight"], [[1, 2, 3]] * 4)
    assert_array_equal(stock.at_age["natural_mortality"].T, [[0.2, 0.3, 0.4, 0.5]] * 3)
    assert_array_equal(stock.at_age["f_before_spawning"], np.full((4, 3), 0.1))
    trawl, eggs = stock.surveys
    assert (trawl.name, trawl.timing, trawl.is_biomass) == ("Spring trawl", (0.25, 0.5), False)
    assert_array_equal(trawl.values, [[5, 2], [NAN, 3], [NAN, NAN], [NAN, 2]])
    assert eggs.is_biomass
    assert_array_equal(eggs.values, [[70], [NAN]])
    assert notes == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cn": FILES["cn.dat"].replace("11 21 6", "11 21")}, "cn.dat, line 7: expected 3 values"),
        ({"cn": FILES["cn.dat"].replace("21 6", "21 6 1")}, "cn.dat, line 7: expected 3 values"),
        ({"cn": FILES["cn.dat"].replace("21 6", "2l 6")}, "cn.dat, line 7: .* found '2l'"),
        ({"cn": text(CATCH[:3], 2)}, "cn.dat, line 3: this calls for 4 rows .* 3 follow"),
        ({"cn": ""}, "cn.dat, line 1: the file ends"),
        ({"cw": text(CATCH, 3, years=(2001, 2004))}, "cw.dat, line 3: .*2001-2004.*cn.dat, line 3"),
        ({"sw": text(CATCH[:3], 4, years=(2000, 2002))}, "sw.dat, line 3: the years are"),
        ({"sw": text(CATCH, 4, ages=(0, 2))}, "sw.dat, line 4: the ages are 0-2"),
        ({"sw": FILES["sw.dat"].replace(".", ",")}, "sw.dat, line 6: .* found '0,5'"),
        ({"pm": FILES["pm.dat"].replace(".", ",")}, "pm.dat, line 6: expected 1 value"),
        ({"mo": text([0, 50, 100], 6, 2)}, "mo.dat, line 6: maturity is a share"),
        ({"nm": text(0.2, 5, layout=4)}, "nm.dat, line 5: the layout code is 4"),
        ({"nm": text(-1, 5, layout=3)}, "nm.dat, line 6: every value in the file is missing"),
        ({"nm": text(0.2, 5, 3, years=(0, 10**9))}, "nm.dat, line 3: expected the first and last"),
        ({"nm": None}, "no file of natural mortality. Add nm.dat"),
        ({"survey": SURVEYS.replace("2 10 4", "2 10")}, "survey.dat, line 7: expected 3 values"),
        ({"survey": SURVEYS.replace("2 10 4", "2 1O 4")}, "survey.dat, line 7: .* found '1O'"),
        ({"survey": SURVEYS.replace("2004", "2005")}, "survey.dat, line 4: this calls for 5 rows"),
        ({"survey": SURVEYS.replace("0.25 0.5", "3 6")}, "survey.dat, line 5: the survey runs"),
        ({"cn": text(np.c_[2000:2004, CATCH], 2)}, "cn.dat, line 6: each row starts with its year"),
        (
            {"survey": SURVEYS.replace("1 70\n1 -1", "2000 70\n2001 80")},
            "survey.dat, line 15: each row starts with its year",
        ),
        ({"cn_00001": FILES["cn.dat"]}, "catches by fleet"),
    ],
)
def test_an_error_names_the_file_and_line(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_stock(write(tmp_path, **changes), [])


def test_what_is_filled_or_left_out_is_noted(tmp_path):
    weights, notes = np.where(CATCH == 21, -1, CATCH), []
    wide = text([0, 0.5, 1, 1], 6, layout=2)
    stock = read_stock(write(tmp_path, cw=text(weights, 3), mo=wide, pf=None, tag="1"), notes)
    assert list(stock.at_age["catch_weight"][2]) == [20, 20, 22, 23]
    assert not stock.at_age["f_before_spawning"].any(axis=None)
    for words in ("tag.dat", "mo.dat, line 6: the columns", "cw.dat, line 7", "F before spawning"):
        assert sum(words in note for note in notes) == 1


def test_an_index_file_lists_landings_and_discards_in_any_order(tmp_path):
    files = {name.replace(".dat", ".TXT"): content for name, content in FILES.items()}
    files |= {"dn.txt": text(3 * CATCH, 22), "dw.txt": text(0.2, 23, layout=3)}
    names = [f"C:\\stocks\\{name.lower()}" for name in sorted(files) if name != "survey.TXT"]
    write(tmp_path, files | {"stock.idx": "\n".join(["Invented", "1", *names, "****"])})
    for path in (tmp_path, tmp_path / "stock.idx"):
        assert is_lowestoft(path)
        stock = read_stock(path, [])
        assert_array_equal(stock.catch, 4 * CATCH)
        assert_array_equal(stock.at_age["landed_share"], np.full((4, 3), 0.25))
        assert list(stock.at_age["catch_weight"].loc[2000]) == pytest.approx([0.4, 0.65, 0.9])
        assert len(stock.surveys) == 2
    assert not is_lowestoft(tmp_path / "cn.TXT")
