import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx

from saa_model import depm
from saa_model.depm.eggs.cohorts import fitting_groups, read_cohorts
from saa_model.depm.eggs.mortality import MODELS, fit_curve
from saa_model.depm.eggs.refitting import refit
from saa_model.errors import InputError


def fit(table, models="log_linear", **options):
    return depm.egg_production(table, models, **{"draws": 100} | options).table()


def by_hand(table):
    """The log-linear model's P0 and z."""
    response = np.log1p(table["density"])
    (slope, intercept), (squares,), *_ = np.polyfit(table["age_days"], response, 1, full=True)
    return np.exp(intercept + squares / (len(table) - 2) / 2) - 1, -slope


def test_five_models_match_r_on_sole_eggs(saa, reference_dir, tmp_path):
    cohorts = reference_dir / "depm" / "sole_cohorts.csv"
    assert saa("depm", "production", cohorts, "--out", tmp_path, "--draws", 200).status == 0
    found = pd.read_csv(tmp_path / "production.csv")
    expected = pd.read_csv(reference_dir / "depm" / "sole_expected.csv")
    assert list(found["model"]) == list(expected["model"])
    assert found[["p0", "z"]].to_numpy() == approx(expected[["p0", "z"]].to_numpy(), rel=1e-4)


@pytest.mark.parametrize("mortality", ["common", 0.3])
@pytest.mark.parametrize("model", MODELS)
def test_fast_refit_equals_a_library_fit_of_the_same_resample(make_cohorts, model, mortality):
    table = pd.concat([make_cohorts(shape=0.7, year=1, seed=1), make_cohorts(20, year=2)])
    table["density"] = table["density"].round() + (table["age_days"] < 1)
    table["station_weight"] = 1 + table["age_days"] % 0.5 * (mortality == "common")
    group = next(fitting_groups(read_cohorts(table), mortality))
    whole = group.cohorts
    picked = np.random.default_rng(2).integers(len(whole.age), size=len(whole.age))
    columns = (whole.age, whole.density, whole.weight, whole.year)
    resample = type(whole)(*(column[picked] for column in columns), whole.fixed_z)
    mean_weight = np.bincount(resample.year, resample.weight) / np.bincount(resample.year)
    expected = fit_curve(model, resample)
    counts = np.bincount(picked, minlength=len(whole.age))[None] * 1.0
    found = refit(model, whole, counts, fit_curve(model, whole))
    assert found.z[0] == approx(expected.z, rel=1e-4)
    # The log-linear σ² takes the resample's weights to average 1, which they nearly do.
    tolerance = abs(mean_weight - 1).max() if model == "log_linear" else 0
    assert found.p0[0] == approx(expected.p0, rel=1e-4 + tolerance)


def test_jackknife_and_leave_one_out_equal_plain_loops(make_cohorts):
    table = make_cohorts(stations=15)
    found = fit(table).iloc[0]
    assert (found["p0"], found["z"]) == approx(by_hand(table))
    without = np.array([by_hand(table[table["station"] != station]) for station in range(15)])
    se = np.sqrt(14 / 15 * ((without - without.mean(axis=0)) ** 2).sum(axis=0))
    assert (found["p0_jackknife_se"], found["z_jackknife_se"]) == approx(se)
    p0, z = np.transpose([by_hand(table.drop(index=row)) for row in table.index])
    errors = (p0 + 1) * np.exp(-z * table["age_days"]) - 1 - table["density"]
    assert found["loo_rmse"] == approx(np.sqrt(np.mean(errors**2)))


def test_bootstrap_resamples_whole_stations(make_cohorts):
    table = make_cohorts()
    copies = pd.concat([table.assign(age_days=table["age_days"] + 1e-9 * i) for i in range(9)])
    once, repeated = (fit(each, draws=4000).iloc[0] for each in (table, copies))
    # Resampling rows would make the interval a third as wide.
    width = once["z_upper"] - once["z_lower"]
    assert repeated["z_upper"] - repeated["z_lower"] == approx(width)
    assert width == approx(3.92 * once["z_jackknife_se"], rel=0.1)


def test_common_mortality_is_one_slope_with_a_level_for_each_year(make_cohorts):
    table = pd.concat([make_cohorts(90, 0.2, year=2014), make_cohorts(30, 0.8, seed=1, year=2016)])
    regression = smf.ols("np.log1p(density) ~ 0 + C(year) + age_days", table).fit()
    common, yearly = fit(table, mortality="common"), fit(table)
    assert list(common["z"]) == approx([-regression.params["age_days"]] * 2)
    assert list(yearly["z"]) == approx([by_hand(rows)[1] for _, rows in table.groupby("year")])


def test_fixed_mortality_gives_the_mean_density_carried_back_to_spawning(make_cohorts):
    table = make_cohorts()
    found = fit(table, "quasi_glm", mortality=0.4).iloc[0]
    expected = np.mean(table["density"] * np.exp(0.4 * table["age_days"]))
    assert (found["p0"], found["p0_mean_density"]) == approx((expected, expected))
    assert found["z_lower"] == found["z_upper"] == 0.4


@pytest.mark.parametrize(("z", "flag"), [(-0.5, "negative"), (2.5, "implausible"), (0.5, "")])
def test_mortality_is_flagged(make_cohorts, z, flag):
    result = depm.egg_production(make_cohorts(500, z), "log_linear", draws=100)
    assert result.table()["flag"][0].split(" ")[0] == flag
    assert (f"{flag} mortality (z" in result.summary()) == bool(flag)


@pytest.mark.parametrize("model", list(MODELS)[1:])
def test_a_fit_that_runs_away_is_marked(saa, tmp_path, model):
    table = pd.DataFrame(
        {"station": [*"aabbcc"], "age_days": [0.5, 1.5] * 3, "density": [9, 0] * 3}
    )
    table.to_csv(tmp_path / "eggs.csv", index=False)
    run = saa("depm", "production", tmp_path / "eggs.csv", "--model", model, "--out", tmp_path)
    assert run.status == 1
    assert "did not converge" in run.output
    assert not pd.read_csv(tmp_path / "production.csv")["converged"].any()


def test_only_the_models_asked_for_get_every_draw(make_cohorts):
    table = make_cohorts(stations=20)
    assert list(fit(table, None, draws=3000)["draws"]) == [3000, 2000, 2000, 2000, 2000]
    assert list(fit(table, ["log_linear", "quasi_glm"], draws=3000)["draws"]) == [3000, 3000]


def test_seed_row_order_and_empty_stations(make_cohorts):
    table = make_cohorts()
    empty = pd.DataFrame({"station": 99, "age_days": [0.5, 1.5], "density": 0.0})
    result = depm.egg_production(pd.concat([empty, table[::-1]]), "log_linear", draws=100)
    pd.testing.assert_frame_equal(result.table(), fit(table))
    assert "1 left out" in result.summary()
    assert fit(table, seed=2)["p0_lower"][0] != fit(table)["p0_lower"][0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"density": 0.0}, {}, "no station has eggs"),
        ({"density": -1.0}, {}, "row 0: density is -1"),
        ({"density": np.nan}, {}, "row 0: density is missing"),
        ({"age_days": 1.0}, {}, "row 1: station 0 has two cohorts"),
        ({"age_days": 1.0, "station": range(120)}, {}, "same age"),
        ({}, {"models": "loglinear"}, "Did you mean 'log_linear'"),
        ({}, {"mortality": -1}, "not a choice of mortality"),
        ({}, {"draws": 0}, "draws is 0"),
    ],
)
def test_bad_input_is_refused(make_cohorts, change, options, message):
    with pytest.raises(InputError, match=message):
        fit(make_cohorts().assign(**change), **options)
