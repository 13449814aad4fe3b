import pytest
from numpy.testing import assert_allclose

from saa_model.errors import InputError
from saa_model.formats.asap.reading import is_asap, read_file
from tests.formats.asap.files import FIELDS, LOGISTIC, text, write

LINES = text().split("\n")
STYLES = {
    "plain": lambda x: x,
    "tabs, blanks and Windows": lambda x: x.replace(" ", " \t").replace("\n", "\t \r\n"),
    "one value a line": lambda x: "\n".join(
        line if line.startswith("#") else line.replace(" ", "\n") for line in x.split("\n")
    ),
}


@pytest.mark.parametrize("style", STYLES)
def test_layout_means_nothing(style, tmp_path):
    path = write(tmp_path, STYLES[style](text()))
    file = read_file(path)
    assert is_asap(path)
    assert (file.years, file.ages, file.steepness) == (range(2001, 2009), 4, 0.8)
    assert_allclose(file.catch[0], FIELDS["catch"])
    assert_allclose(file.spawning_weight, FIELDS["weights 2"])
    assert_allclose(file.blocks[1].rows, LOGISTIC)
    assert file.index_ages.tolist() == [[2, 4], [1, 4]]


def test_names_come_from_the_comments_at_the_end(tmp_path):
    file = read_file(write(tmp_path))
    assert (file.fleet_names, file.index_names) == (["Trawl"], ["Spring survey", "Catch rate"])


@pytest.mark.parametrize(
    ("field", "row"),
    [("mortality", 1), ("maturity", 3), ("catch", 8), ("index 2", 5), ("first numbers", 1)],
)
@pytest.mark.parametrize("edit", [lambda x: x.rpartition(" ")[0], lambda x: x + " 1"])
def test_a_short_or_long_row_is_named(field, row, edit, tmp_path):
    lines, position = LINES.copy(), LINES.index(f"# {field}") + row
    lines[position] = edit(lines[position])
    with pytest.raises(InputError, match=rf"invented.dat, line {position + 1}: expected \d values"):
        read_file(write(tmp_path, "\n".join(lines)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n".join(LINES[:40]), "line 40: expected weight matrix 1, but the file ends"),
        (text().replace("0.25", "0,25", 1), "found '0,25"),
        (text({"block forms": [1, 4]}), r"selectivity options \(1, 2, 3\), but found 4"),
        (text({"test value": 1}), r"the test value \(-23456\)"),
        (text({"catch CVs": [[0.1]] * 7}), "expected 8 values of the catch CVs .* found 7"),
    ],
    ids=["cut", "comma", "code", "test value", "short column"],
)
def test_other_faults(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_file(write(tmp_path, content))
