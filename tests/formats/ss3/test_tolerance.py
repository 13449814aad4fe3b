"""Odd files that SS3 runs. Each edit was run in SS3 3.30.25, to see what it takes it to mean."""

import re

import pytest

from saa_model.errors import InputError
from saa_model.formats.ss3 import read_ss3
from tests.formats.ss3.editing import CONTROL, DATA, FORECAST, Copy, long
from tests.formats.ss3.feature_models import MODELS

CATCH = r"^(1995 1 1) 2597.0000 0.05"


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "note"),
    [
        (DATA, CATCH, r"\1 2597 0.05_#quota", "'0.05_#quota' is read as 0.05"),
        (DATA, CATCH, r"\1 2597 0.05#quota # as set", "'0.05#quota' is read as 0.05"),
        (DATA, CATCH, r"\1 2597, 0.05", "'2597,' is read as 2597"),
        (DATA, CATCH, r"\1 2597,0 0.05", "'2597,0' is read as 2597"),
        (DATA, "^3 1 1 2 0 depm", "33 1 1 2 0 depm", "fleet type 33.* read as a survey"),
        (CONTROL, "^2 1 0 0 0 0", "2 0 0 0 0 0", "catchability link 0 is read as 1"),
    ],
)
def test_a_plain_meaning_is_taken_with_a_note(file, pattern, replacement, note, tmp_path):
    copy = Copy()
    expected = read_ss3(copy.write(tmp_path))
    copy.sub(file, pattern, replacement)
    found = read_ss3(copy.write(tmp_path))
    assert found.settings == expected.settings
    assert found.catch.equals(expected.catch)
    assert re.search(rf"{file}, line \d+: .*{note}", "\n".join(found.notes))


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "cause"),
    [
        (DATA, CATCH, r"\1 2597,9 0.05", "misreads as 2597. Write decimals with a point"),
        (DATA, CATCH, r"\1 2,000 0.05", "misreads as 2. Write decimals with a point"),
        (DATA, CATCH, r"\1 25O7 0.05", "misreads as 25. Write only a number"),
        (DATA, CATCH, r"\1 2597 0.05#quota share", "Put a space before the #"),
        (CONTROL, "^4 # iterations", "0.4e1", "misread as 0. Write it as a whole number"),
        (DATA, "^2 # sub-seasons", "1", r"odd number of sub-seasons \(1\).* mid-season"),
        (DATA, "^2 # sub-seasons", "3", r"odd number of sub-seasons \(3\).* mid-season"),
    ],
)
def test_what_ss3_misreads_is_refused_with_the_cause(file, pattern, replacement, cause, tmp_path):
    copy = Copy()
    copy.sub(file, pattern, replacement)
    with pytest.raises(InputError, match=rf"{file}, line \d+: .*{cause}"):
        read_ss3(copy.write(tmp_path))


def test_one_sub_season_is_enough_with_a_table_of_weights(tmp_path):
    copy = MODELS["one_sex"]()
    expected = read_ss3(copy.write(tmp_path)).settings
    copy.set("sub-seasons", 1)
    assert read_ss3(copy.write(tmp_path)).settings == expected


@pytest.mark.parametrize(
    ("lower", "prior", "form"),
    [
        (0, "-1.2 0.1 3", None),
        (0, "-1.2 0.1 4", None),
        (-0.1, "0.3 0.1 5", None),
        (0.01, "-1.2 0.1 3", "lognormal"),
        (0, "0.3 0.1 5", "gamma"),
    ],
)
def test_priors_that_ss3_drops(lower, prior, form, tmp_path):
    """The rules are those of Get_Prior in SS_objfunc.tpl."""
    copy = Copy()
    copy.set("M young female", long(lower, 1.5, 0.6, 3, prior=prior))
    stock = read_ss3(copy.write(tmp_path))
    assert getattr(stock.settings.natural_mortality.rate.prior, "form", None) == form
    assert any("is left out, as in Stock" in note for note in stock.notes) == (form is None)


def test_a_par_file_from_a_forecast_of_0_years_has_one_forecast_year(tmp_path):
    copy = MODELS["from_par_file"]()
    copy.sub("ss3.par", "-0.3 0 0$", "-0.3 0")
    copy.sub(FORECAST, "^2 # years", "1 # years")
    expected = read_ss3(copy.write(tmp_path)).settings
    copy.sub(FORECAST, "^1 # years", "0 # years")
    stock = read_ss3(copy.write(tmp_path))
    assert stock.settings == expected
    assert any("a forecast of 0 years" in note for note in stock.notes)


def test_a_wrong_checksum_needs_its_label(tmp_path):
    copy = MODELS["from_par_file"]()
    copy.sub("ss3.par", "^999$", "6.97")
    with pytest.raises(InputError, match="the closing 999"):
        read_ss3(copy.write(tmp_path))
    copy.sub("ss3.par", "# check:", "# checksum999:")
    assert any("the checksum is 6.97" in note for note in read_ss3(copy.write(tmp_path)).notes)


def test_only_a_0_in_the_control_file_makes_male_growth_follow_the_females(tmp_path):
    """The rule is MGparm_offset in SS_readcontrol_330.tpl."""
    copy = MODELS["sexed_compositions"]()
    copy.set("L1 male", long(-5, 15, -1))
    male = read_ss3(copy.write(tmp_path)).settings.growth.male
    assert (male.length_young.value, male.rate) == (-1, None)


@pytest.mark.parametrize("option", [1, 2])
def test_bounds_of_recruitment_deviations(option, tmp_path):
    copy = Copy()
    copy.sub(CONTROL, "^-5 5$", "-0.5 0.4")
    copy.set("deviation type", option)
    deviations = read_ss3(copy.write(tmp_path)).settings.recruitment.deviations
    assert (deviations.bounds, deviations.sum_to_zero) == ((-0.5, 0.4), option == 1)
