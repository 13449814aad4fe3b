"""Rules of translation that need no fit."""

import shutil

import pandas as pd
import pytest

from saa_model.errors import InputError
from saa_model.formats.loading import load
from saa_model.formats.ss3 import read_ss3
from tests.formats.ss3.editing import (
    CONTROL,
    DATA,
    FORECAST,
    PUBLIC_MODELS,
    STARTER,
    VARIANTS,
    Copy,
    long,
)
from tests.formats.ss3.feature_models import MODELS


def assert_converts_unchanged(saa, folder, out):
    assert saa("convert", folder, "--out", out).status == 0
    direct, converted = read_ss3(folder), load(out)
    assert converted.settings == direct.settings
    for name, table in direct.tables.items():
        pd.testing.assert_frame_equal(
            converted.tables[name].reset_index(drop=True),
            table.reset_index(drop=True),
            check_exact=True,
            check_dtype=len(table) > 0,
        )


@pytest.mark.parametrize("name", MODELS)
def test_conversion_keeps_every_feature(name, saa, tmp_path):
    assert_converts_unchanged(saa, MODELS[name]().write(tmp_path / name), tmp_path / "out")


@pytest.mark.parametrize("name", sorted(path.name for path in VARIANTS.iterdir()))
def test_conversion_keeps_each_variant(name, saa, tmp_path):
    assert_converts_unchanged(saa, VARIANTS / name, tmp_path)


@pytest.mark.parametrize("name", PUBLIC_MODELS)
def test_conversion_keeps_each_public_model(name, saa, reference_dir, tmp_path):
    assert_converts_unchanged(saa, reference_dir / "ss3" / name, tmp_path)


@pytest.mark.parametrize("names", [("01", "NA"), ("=seine", "a.b"), ("same", "same")])
def test_conversion_keeps_awkward_fleet_names(names, saa, tmp_path):
    copy = Copy()
    for old, new in zip(("purse_seine", "depm"), names, strict=True):
        copy.sub(DATA, old, new)
    assert_converts_unchanged(saa, copy.write(tmp_path / "model"), tmp_path / "out")


def test_convert_never_overwrites(saa, tmp_path):
    (tmp_path / "catch.csv").write_text("mine")
    run = saa("convert", VARIANTS / "base", "--out", tmp_path)
    assert run.status == 2
    assert "catch.csv" in run.errors
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_convert_names_its_folder_and_lists_forecast_settings(saa, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = saa("convert", VARIANTS / "base")
    assert (tmp_path / "base-converted" / "assessment.toml").exists()
    assert "the control rule (0.4, 0.1); the fixed catches" in run.errors


def test_convert_needs_a_starter_file(saa, tmp_path):
    run = saa("convert", tmp_path)
    assert run.status == 2
    assert "starter.ss" in run.errors


def test_targets_are_carried_over(tmp_path):
    copy = Copy()
    copy.set("SPR target", 0.55)
    copy.set("biomass target", 0.3)
    advice = read_ss3(copy.write(tmp_path)).settings.advice
    assert (advice.spr_target, advice.biomass_target) == (0.55, 0.3)


@pytest.mark.parametrize("ending", ["0\n3.30", "0\n0\n3.3", "0\n0\n-1\n3.30", "0\n0\n-1\n1\n3.30"])
def test_starter_files_of_each_release(ending, tmp_path):
    copy = Copy()
    copy.sub(STARTER, r"^0\n0\n-1\n3.30$", ending)
    assert read_ss3(copy.write(tmp_path)).years == range(1992, 2018)


def test_forecast_years_may_be_a_list(tmp_path):
    copy = Copy()
    copy.sub(FORECAST, r"^0 0 0 0 -999 0\n0$", "-12345\n10 1 -4 0\n12 1 -999 0\n-9999 0 0 0")
    stock = read_ss3(copy.write(tmp_path))
    assert stock.settings.advice.forecast_years.as_dict() == {"selectivity": ["last-4", "last"]}
    assert "the fixed catches" in stock.notes[-1]


@pytest.mark.parametrize(("basis", "fishing"), [(1, [1992, "last"]), (2, ["last-2", "last"])])
def test_years_to_average_are_carried_over(basis, fishing, tmp_path):
    copy = Copy()
    copy.sub(FORECAST, r"^(0 ){9}0\n1$", f"-999 -5 2000 2050 1980 0 0 0 0 0\n{basis}")
    copy.sub(FORECAST, r"^0 0 0 0 -999 0\n0$", "-4 0 -2 0 -999 0\n1")
    advice = read_ss3(copy.write(tmp_path)).settings.advice
    assert advice.equilibrium_years.as_dict() == {
        "biology": ["first", "last-5"],
        "selectivity": [2000, 2017],
        "fishing": fishing,
    }
    assert advice.forecast_years.as_dict() == {"fishing": ["last-2", "last"]}


@pytest.mark.parametrize(
    ("switch", "curve"), [("", "rescaled"), ("0", "rescaled"), ("1", "fitted")]
)
def test_the_compatibility_switch_chooses_the_equilibrium_curve(switch, curve, tmp_path):
    copy = Copy()
    copy.sub(STARTER, r"^3.30$", f"{switch}\n3.30")
    stock = read_ss3(copy.write(tmp_path))
    assert stock.settings.advice.equilibrium_curve == curve
    assert (stock.settings.advice.biomass_target_of == "virgin") == (curve == "fitted")


def test_a_block_that_ends_with_the_model_is_noted_for_forecasts(tmp_path):
    def notes():
        return " ".join(read_ss3(copy.write(tmp_path)).notes)

    copy = Copy()
    assert "their own biological parameters" not in notes()
    copy.sub(CONTROL, "1998 1998", "1998 2017")
    assert "their own biological parameters" in notes()


def test_lorenzen_option_6_is_noted_as_differing_between_releases(tmp_path):
    copy = Copy()
    copy.constant_mortality("6\n2 5", [long(0.1, 1.5, 0.6)], [long(0, 1.5, 0)])
    assert any('growth_year = "ahead"' in note for note in read_ss3(copy.write(tmp_path)).notes)


def test_ghost_rows_are_kept_unused_and_negative_years_dropped(tmp_path):
    indices = read_ss3(MODELS["surveys"]().write(tmp_path)).indices
    used = indices[indices["fleet"] == "depm"].set_index("year")["use"]
    assert used[~used].index.tolist() == [1999]
    assert 2003 not in used


def test_catch_rows_add_up_and_season_0_is_spread(tmp_path):
    copy = Copy("two_seasons")
    copy.sub(DATA, r"^2000 1 1 .*\n2000 2 1 .*", "2000 0 1 300 0.05\n2000 2 1 50 0.05")
    catch = read_ss3(copy.write(tmp_path)).catch
    assert catch[catch["year"] == 2000]["catch"].tolist() == [150, 200]


def test_a_block_before_the_model_is_an_error(tmp_path):
    copy = Copy()
    copy.sub(CONTROL, "^1995 1995", "1980 1985")
    with pytest.raises(InputError, match=rf"line {copy.line_of('M old female')}: .* blocks end"):
        read_ss3(copy.write(tmp_path))


def test_a_value_outside_its_bounds_names_its_line(tmp_path):
    copy = Copy()
    copy.set("ln R0", long(10, 20, 25, 1))
    with pytest.raises(InputError, match=rf"line {copy.line_of('ln R0')}: .* ln R0 .* bounds"):
        read_ss3(copy.write(tmp_path))


def test_a_year_missing_from_wtatage_is_named(tmp_path):
    copy = MODELS["one_sex"]()
    copy.sub("wtatage.ss", r"^2001 1 1 1 1 -2 .*\n", "")
    with pytest.raises(InputError, match=r"wtatage\.ss, line \d+: .* fleet -2, .* in 2001"):
        read_ss3(copy.write(tmp_path))


def test_weights_of_forecast_years_are_kept(tmp_path):
    copy = MODELS["one_sex"]()
    copy.sub("wtatage.ss", r"^(?=-9999)", "-2018 1 1 1 1 1 1 2 3 4 5 6 7\n")
    stock = read_ss3(copy.write(tmp_path))
    assert stock.settings.advice.forecast_at_age == "next_year"
    table = stock.tables["at_age"]
    later = table[table["year"].isna() & (table["fleet"] == "purse_seine")]
    assert later[["age_0", "age_6", "age_9"]].to_numpy().tolist() == [[1, 7, 7]]


def test_a_par_file_of_another_model_is_refused(tmp_path):
    MODELS["from_par_file"]().write(tmp_path)
    with (tmp_path / "ss3.par").open("a") as file:
        file.write("1\n")
    with pytest.raises(InputError, match=r"ss3\.par, line \d+: .* another model"):
        read_ss3(tmp_path)


def test_the_older_name_of_the_par_file(tmp_path):
    expected = read_ss3(MODELS["from_par_file"]().write(tmp_path)).settings
    shutil.move(tmp_path / "ss3.par", tmp_path / "ss.par")
    assert read_ss3(tmp_path).settings == expected
