"""What would change the fit is refused by name and place; what would not is accepted."""

import re
from operator import attrgetter

import pytest

from saa_model.errors import InputError
from saa_model.formats.ss3 import read_ss3
from tests.formats.ss3.editing import CONTROL, DATA, FORECAST, Copy, deviation_lines, long, short
from tests.formats.ss3.feature_models import MODELS

LENGTHS = [1, *["-1 0.001 0 0 0 0 1"] * 2, 2, "8 12"]
LENGTH_ROW, NO_MORE_LENGTHS = "2000 7 1 0 0 50 1 5 0 0", "-9999" + " 0" * 9

# The feature's name, the comment of the line to be cited, and the lines that replace others.
REFUSED = [
    ("a cycle in", "ln q", {"ln q": [long(-2, 2, 0, blocks="-4 0")]}),
    ("settlement after", "pattern month area age", {"pattern month area age": ["1 14 1 0"]}),
    (
        "age selectivity pattern 25",
        "age selectivity",
        {"age selectivity": ["25 0 0 0"], "descending width": [], "first age": [], "last age": []},
    ),
    ("size selectivity pattern 4", "size selectivity", {"size selectivity": ["4 0 0 0"]}),
    ("a later fleet's retention", "size selectivity", {"size selectivity": ["0 -2 0 0"]}),
    (
        "length bins that are finer",
        "length compositions",
        {
            "length compositions": [
                " ".join(
                    map(str, [*LENGTHS[:3], "3 8 8.5 9", LENGTH_ROW, "1 1", NO_MORE_LENGTHS, "0 0"])
                )
            ]
        },
    ),
    (
        "a density-dependent link",
        "ln q",
        {"ln q": [f"-2 2 0 0 99 0 -2 -101 0 0 0 0 0 0 {short(-1, 1, 0.1)}"]},
    ),
    (
        "deviation link 7",
        "ln q",
        {"ln q": [" ".join([long(-2, 2, 0, deviations="7 2000 2010 3"), *deviation_lines(0.1)])]},
    ),
    ("profilevalues.ss", "steepness", {"steepness": [long(0.2, 1, 0.9, -9999)]}),
]


@pytest.mark.parametrize(("feature", "cited", "edits"), REFUSED, ids=[case[0] for case in REFUSED])
def test_a_feature_is_refused_with_its_line(feature, cited, edits, tmp_path):
    copy = Copy()
    for comment, lines in edits.items():
        copy.set(comment, *lines)
    with pytest.raises(InputError) as refusal:
        read_ss3(copy.write(tmp_path))
    assert re.search(
        rf"- sardine\.\w+, line {copy.line_of(cited)}: .*{feature}", str(refusal.value)
    )
    assert "reading stopped" not in str(refusal.value)


@pytest.mark.parametrize(
    ("feature", "pattern", "replacement"),
    [
        ("a length range whose ends", r"^(2003 5.2 1 0 0 1) -1 -1", r"\1 5 3"),
        ("an index of units 40", r"^2 30 0 0", "2 40 0 0"),
        ("gamma errors", r"^2 30 0 0", "2 30 -2 0"),
        ("reaches past the last year", r"^2017 3.4 2 (.*)", r"2017 -3.4 2 \1\n2018 -3.4 -2 1 1"),
        ("two index values in one sub-season", r"^2004 3.4 2", "2003 4 2"),
        ("age bins", r"^0 1 2 3 4 5 6 7 8$", "0 1.5 2 3 4 5 6 7 8"),
    ],
)
def test_data_are_refused(feature, pattern, replacement, tmp_path):
    copy = Copy()
    copy.sub(DATA, pattern, replacement)
    with pytest.raises(InputError, match=rf"sardine\.dat, line \d+: .*{feature}"):
        read_ss3(copy.write(tmp_path))


@pytest.mark.parametrize(
    ("edits", "key", "expected"),
    [
        ({"Beverton-Holt": [2]}, "recruitment.form", "ricker"),
        ({"hybrid F": [1], "max F": [0.9], "iterations": []}, "fishing.method", "pulse"),
        ({"hybrid F": [2], "iterations": ["0.1 2 0"]}, "estimated_fisheries", ["purse_seine"]),
        ({"hybrid F": [2], "iterations": ["0.1 9 0"]}, "estimated_fisheries", []),
        ({"iterations": [5]}, "fishing.tuning_passes", 5),
        ({"CV by length": [4]}, "growth.spread", "log_sd"),
        ({"platoons": ["3 0.7 0.2 0.6 0.2"]}, "platoons.shares", (0.2, 0.6, 0.2)),
        ({"deviation type": [3]}, "recruitment.deviations.measured_from", "unfished"),
        ({"months per season": [3]}, "population.seasons_as_years", True),
    ],
)
def test_an_option_is_read(edits, key, expected, tmp_path):
    copy = Copy()
    for comment, lines in edits.items():
        copy.set(comment, *lines)
    assert attrgetter(key)(read_ss3(copy.write(tmp_path)).settings) == expected


def test_a_forecast_recruitment_rule_counts_only_if_it_reaches_back(tmp_path):
    copy = Copy()
    copy.sub(FORECAST, r"^3\n3\n0\n1\n", "3\n3\n2\n1\n")
    assert read_ss3(copy.write(tmp_path)).settings.recruitment.late is None
    copy.set("deviation type", 1, 1992, 2014, following=2)
    assert read_ss3(copy.write(tmp_path)).settings.recruitment.late.level == "unfished"


def test_changes_of_r0_that_stock_synthesis_ignores_are_refused(tmp_path):
    copy = MODELS["blocks"]()
    copy.sub(CONTROL, "^1998 2002", "1998 2005")
    with pytest.raises(InputError, match="R0 and steepness that change in different years"):
        read_ss3(copy.write(tmp_path))


@pytest.mark.parametrize(
    ("pattern", "replacement", "expected"),
    [
        (r"^(2003 5.2 1 0) 0", r"\1 1", "discards from a fleet that has a retention"),
        (r"^2003 3.4 2", "2003 -3.4 2", "opens a super-period here, but no later row"),
        (r"^0 (?=# discard fleets)", "1 1 1 0 2000 7 1 50 0.3 -9999 0 0 0 0 ", "no retention"),
    ],
)
def test_bad_data_get_their_line_and_a_remedy(pattern, replacement, expected, tmp_path):
    copy = Copy()
    copy.sub(DATA, pattern, replacement)
    with pytest.raises(InputError, match=rf"sardine\.dat, line \d+: .*{expected}"):
        read_ss3(copy.write(tmp_path))


def test_one_message_lists_every_feature(saa, tmp_path):
    copy = Copy()
    copy.set("steepness", long(0.2, 1, 0.9, -9999))
    copy.set("size selectivity", "4 0 0 0")
    copy.sub(DATA, "^2 30 0 0", "2 30 -2 0")
    run = saa("fit", copy.write(tmp_path / "model"), "--out", tmp_path / "out")
    assert run.status == 2
    assert all(name in run.errors for name in ("profilevalues", "size selectivity", "gamma"))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "tables"),
    [
        ("discards", {"discards", "mean_weights"}),
        ("length_data", {"length_compositions", "sizes_at_age"}),
        ("tagging", {"tag_releases", "tag_recaptures"}),
        ("three_areas", {"ages_at_length"}),
    ],
)
def test_public_models_with_other_data_are_read(name, tables, reference_dir):
    assert tables <= read_ss3(reference_dir / "ss3" / "out_of_scope" / name).tables.keys()


@pytest.mark.parametrize(
    "edits",
    [
        {
            "length compositions": [*LENGTHS, LENGTH_ROW, NO_MORE_LENGTHS],
            "age lambda": ["4 1 1 0 1"],
        },
        {"length compositions": [*LENGTHS, LENGTH_ROW.replace("7 1", "7 -1"), NO_MORE_LENGTHS]},
        {"environment": [1, "2000 1 0.3", "-9999 0 0"]},
        {"hybrid F": [4], "iterations": ["1 0.1 99", "-9999 0 0", 4]},
        {"jitter": [0.1]},
        {"steepness": [long(0.2, 1, 0.9, prior="0.5 0.1 6")]},
        {"K": [long(0.1, 2, 0.75, 0)]},
        {"steepness": [long(0.2, 1, 0.9, 6)]},
        {"peak": [long(0, 9.9, 3, 2, prior="1 1 0.01")]},
        {"peak": [long(0, 9.9, 3, 2, prior="1 1 -3")]},
        {"cohort growth": [long(0.1, 10, 2, 3)]},
    ],
    ids=lambda edits: next(iter(edits)),
)
def test_settings_that_cannot_affect_the_fit_change_nothing(edits, tmp_path):
    copy = Copy()
    expected = read_ss3(copy.write(tmp_path)).settings
    for comment, lines in edits.items():
        copy.set(comment, *lines)
    assert read_ss3(copy.write(tmp_path)).settings == expected


def test_size_selectivity_of_a_spawning_biomass_survey_is_accepted(tmp_path):
    copy = Copy()
    copy.sub(CONTROL, r"^0 0 0 0( # size selectivity\n20)", r"1 0 0 0\1")
    copy.before("peak", long(4, 20, 10, 2), long(0, 9, 2))
    assessment = read_ss3(copy.write(tmp_path))
    assert assessment.settings.fleets["depm"].selectivity.form == "all_ages"
    assert "depm's size selectivity parameter 1" in assessment.notes[0]
