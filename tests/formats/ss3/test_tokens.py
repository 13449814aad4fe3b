"""Seeded properties of the readers: layout never matters, and damage is always explained."""

import random

import pytest

from saa_model.errors import InputError
from saa_model.formats.folder.storage import assessment_as_json
from saa_model.formats.ss3 import read_ss3
from saa_model.formats.ss3.reading.tokens import Tokens
from tests.formats.ss3.editing import CONTROL, DATA, FORECAST, STARTER, Copy, words
from tests.formats.ss3.feature_models import MODELS

COMMENTS = ["#", "# 1 2 3", "#-9999 0 0", "#C 999", "# température ° \t #", "#_3.30"]
ODD_VALUES = ["0", "-1", "2", "7", "0.5", "-999", "-9999", "1e9", "-1e300", "1e999", "nan", "x", ""]


def scrambled(text, rng):
    """The same tokens with other spacing, comments and line ends, and the line of each."""
    line_end = rng.choice(["\n", "\r\n", "\r"])
    pieces, lines, line = [], [], 1
    for word in words(text):
        gap = rng.choice([" ", "\t", "  \t ", line_end, line_end * 2, None, None])
        gap = gap or " " + rng.choice(COMMENTS) + line_end
        pieces += [word, gap]
        lines.append(line)
        line += gap.count(line_end)
    return "".join(pieces), lines


def contents(assessment):
    """All but the notes, which cite line numbers."""
    return assessment_as_json(assessment).partition('"notes"')[0]


@pytest.mark.parametrize("seed", range(20))
def test_tokens_and_their_lines_survive_any_layout(seed):
    rng = random.Random(seed)
    values = [rng.choice([rng.randint(-9999, 9999), rng.lognormvariate(0, 9)]) for _ in range(200)]
    text, lines = scrambled(" ".join(map(repr, values)), rng)
    tokens = Tokens("file", text)
    read = tokens.numbers(len(values), "a value")
    assert read == values
    assert [number.place.line for number in read] == lines
    assert tokens.remaining == 0


@pytest.mark.parametrize("seed", range(6))
def test_layout_does_not_change_the_assessment(seed, tmp_path):
    rng, copy = random.Random(seed), MODELS["one_sex" if seed % 2 else "surveys"]()
    expected = contents(read_ss3(copy.write(tmp_path)))
    for name, text in copy.files.items():
        encoding = rng.choice(["utf-8", "utf-8-sig", "latin-1", "utf-16"])
        after_the_end = "\nENDDATA 1 2 three" * (name != STARTER)
        (tmp_path / name).write_bytes((scrambled(text, rng)[0] + after_the_end).encode(encoding))
    assert contents(read_ss3(tmp_path)) == expected


@pytest.mark.parametrize("name", [STARTER, DATA, CONTROL, FORECAST, "wtatage.ss"])
def test_a_truncated_file_names_its_last_line_and_the_missing_field(name, tmp_path):
    rng = random.Random(name)
    copy = MODELS["one_sex"]() if name == "wtatage.ss" else Copy()
    copy.write(tmp_path)
    tokens = words(copy.files[name].partition("\n-9999 1 1 1 1 0")[0])
    for length in {0, len(tokens) - 1, *rng.sample(range(len(tokens)), 25)}:
        (tmp_path / name).write_text("\n".join(tokens[:length]))
        message = rf"{name}, line {max(length, 1)}: expected \w+ .*, but the file ends"
        with pytest.raises(InputError, match=message):
            read_ss3(tmp_path)


@pytest.mark.parametrize("model", ["surveys", "selectivity_codes", "deviations", "one_sex"])
def test_damage_gives_an_assessment_or_an_input_error(model, tmp_path):
    rng, copy = random.Random(model), MODELS[model]()
    refused = 0
    for _ in range(60):
        copy.write(tmp_path)
        name = rng.choice([CONTROL, *copy.files])
        tokens = words(copy.files[name])
        tokens[rng.randrange(len(tokens))] = rng.choice(ODD_VALUES)
        (tmp_path / name).write_text("\n".join(tokens))
        try:
            read_ss3(tmp_path)
        except InputError:
            refused += 1
    assert 0 < refused < 60


def test_a_word_in_place_of_a_number_names_the_line_and_field(tmp_path):
    copy = Copy()
    copy.set("steepness", "0.2 1 O.9 0 99 0 -2 0 0 0 0 0 0 0")
    line = copy.line_of("steepness")
    message = f"sardine.ctl, line {line}: expected the value of steepness, but found 'O.9'"
    with pytest.raises(InputError, match=message):
        read_ss3(copy.write(tmp_path))


def test_random_bytes_are_an_input_error(tmp_path):
    for name in Copy().files:
        Copy().write(tmp_path)
        (tmp_path / name).write_bytes(random.Random(name).randbytes(3000))
        with pytest.raises(InputError):
            read_ss3(tmp_path)


def test_file_names_match_in_any_case(tmp_path):
    expected = contents(read_ss3(Copy().write(tmp_path)))
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    assert contents(read_ss3(tmp_path)) == expected


def test_a_missing_file_is_named(tmp_path):
    (Copy().write(tmp_path) / CONTROL).unlink()
    with pytest.raises(InputError, match=r"no file 'sardine\.ctl', which starter\.ss names"):
        read_ss3(tmp_path)
