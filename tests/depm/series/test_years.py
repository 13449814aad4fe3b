import shutil

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import saa_model
from saa_model import InputError, depm
from saa_model.formats.loading import bundled_data
from tests.browser import check_page
from tests.labels import overlapping_labels

EXAMPLE = bundled_data() / "simulated_egg_surveys"
YEARS = [2011, 2013, 2014, 2016]
QUICK = {"eggs.bias_surveys": 0}


def series(surveys=EXAMPLE, changes=None, **options):
    return depm.survey_series(surveys, QUICK | (changes or {}), draws=200, **options)


def gamma_regression(years):
    """P0 of each year and z, by statsmodels."""
    eggs = pd.concat({year: pd.read_csv(EXAMPLE / f"{year}/cohorts.csv") for year in years})
    eggs = eggs.reset_index(level=0, names=["year", "row"]).reset_index(drop=True)
    eggs = eggs[eggs.groupby(["year", "station"])["eggs"].transform("sum") > 0]
    design = np.column_stack([pd.get_dummies(eggs["year"]), -eggs["age_days"]])
    family = sm.families.Tweedie(sm.families.links.Log(), var_power=2, eql=True)
    with np.errstate(all="ignore"):
        family.deviance = lambda *_, **__: 1.0  # zeros have none; the parameters decide the end
        fit = sm.GLM(eggs["density"].to_numpy(), design, family).fit(tol_criterion="params")
    return np.exp(fit.params[:-1]), fit.params[-1]


def test_a_common_mortality_is_one_regression_through_all_years():
    p0, z = gamma_regression(YEARS)
    result = series(mortality="common")
    table = result.table()
    assert result.common_z == pytest.approx(z, rel=1e-5)
    assert table["z"].to_numpy() == pytest.approx(z, rel=1e-5)
    assert table["p0"].to_numpy() == pytest.approx(p0, rel=1e-5)
    females = p0 * [38_000, 45_000, 62_000, 52_000] * 55 / (17_000 * 0.11)
    assert result.index()["female_spawning_biomass_t"].to_numpy() == pytest.approx(
        females, rel=1e-5
    )


def test_without_it_each_year_is_its_own_run():
    result = series([EXAMPLE / "2014", EXAMPLE / "2011"])
    alone = depm.spawning_biomass(depm.load_survey(EXAMPLE / "2014", QUICK), draws=200)
    assert result.common_z is None
    assert result.index().iloc[1].equals(alone.index().iloc[0])


def test_a_year_with_a_stated_production_is_not_in_the_common_fit():
    common = QUICK | {"eggs.mortality": "common"}
    surveys = [depm.load_survey(EXAMPLE / str(year), common) for year in YEARS[1:3]]
    surveys.append(depm.load_survey(EXAMPLE / "2016", common | {"replace.p0": 58}))
    result = depm.survey_series(surveys, draws=200)
    assert result.common_z == pytest.approx(gamma_regression(YEARS[1:3])[1], rel=1e-5)
    assert result.table()["p0"].iloc[-1] == 58


def test_stations_join_aged_cohorts_and_the_saved_series_runs_again(tmp_path):
    surveys = [EXAMPLE / "2014", "south_australia_2016"]
    result = series(surveys, {"eggs.model": "quasi_glm"}, mortality="common")
    assert result.table()["z"].nunique() == 1
    saved = saa_model.open(result.save(tmp_path / "series.nc"))
    again = series(saved.save_surveys(tmp_path / "surveys"))
    pd.testing.assert_frame_equal(again.table(), result.table())


def test_the_sex_ratio_is_checked_against_the_assessment(sardine_fit):
    two = [EXAMPLE / "2014", EXAMPLE / "2016"]
    result = series(two, stock=sardine_fit)
    (warning,) = (text for text in result.warnings if "fraction_female" in text)
    biomass = result.table()["biomass_t"].iloc[-1]
    assert warning.startswith("2016")
    assert f"would see {biomass * 0.6 / 0.54:,.0f} t, not {biomass:,.0f} t" in warning
    mended = series(two, {"index.fraction_female": 0.54}, stock="south_australia")
    assert "would see" not in mended.summary()
    assert "2016: the survey's sex ratio is 0.6" in mended.summary()
    assert "not checked" in series(two).summary()


def test_one_survey_is_checked_too(saa, tmp_path, no_pixels):
    options = ("--stock", "south_australia", "--set", "eggs.bias_surveys=0", "--draws", 200)
    run = saa("depm", "biomass", EXAMPLE / "2016", *options, "--out", tmp_path)
    biomass = saa_model.open(tmp_path).biomass
    assert f"would see {biomass * 0.6 / 0.54:,.0f} t, not {biomass:,.0f} t" in run.output


def test_a_value_on_a_reference_point_is_not_above_it():
    areas = {"target": 52_000, "limit": 38_000}
    result = series(
        stock="south_australia", reference_points={"limit": 1}, area_reference_points=areas
    )
    assert result.reference_points == {"limit": 1, "target": 150_000, "upper": 190_000}
    assert result.table()["area_status"].tolist() == [
        "at or below limit",
        "above limit",
        "above target",
        "above limit",
    ]


def test_an_assessment_reads_the_index_table(saa, sardine_folder, tmp_path):
    out = tmp_path / "out"
    options = ["--stock", sardine_folder, "--draws", 200, "--set", "eggs.bias_surveys=100"]
    run = saa("depm", "series", "simulated_egg_surveys", *options, "--out", out)
    assert run.status == 0
    assert "SIMULATED" in run.output
    assert run.output.count("least biased: ") == len(YEARS)
    assert all(pd.read_csv(path)["simulated"].all() for path in out.glob("*.csv"))
    shutil.copy(out / "indices.csv", sardine_folder)
    result, read = saa_model.open(out), saa_model.load(sardine_folder).indices
    assert read["year"].tolist() == YEARS
    assert set(read["fleet"]) == {"depm"}
    assert read["value"].to_numpy() == pytest.approx(result.table()["female_spawning_biomass_t"])
    assert saa("depm", "series", EXAMPLE, "--out", sardine_folder).status == 2
    assert overlapping_labels(result.plot()) == []
    assert "not estimates of a real stock" in check_page(out / "series.html")


@pytest.mark.parametrize(
    ("surveys", "options", "message"),
    [
        ([], {}, "no surveys"),
        ([EXAMPLE, "south_australia_2016"], {}, "both surveys of 2016"),
        ([EXAMPLE / "2014", "south_australia_2016"], {"mortality": "common"}, "needs one model"),
        (EXAMPLE / "2014", {"mortality": "common"}, "survey of 2014.*other years"),
        (EXAMPLE, {"reference_points": {"limit": 9, "target": 1}}, "must rise"),
        (EXAMPLE, {"area_reference_points": {"limt": 9}}, "limit"),
        (EXAMPLE, {"changes": {"index.fleet": "x"}, "stock": "south_australia"}, "no such fleet"),
    ],
)
def test_a_faulty_series_is_refused(surveys, options, message):
    with pytest.raises(InputError, match=message):
        series(surveys, **options)
