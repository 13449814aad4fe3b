import numpy as np
import pandas as pd
import pytest
from pytest import approx

from saa_model import depm
from saa_model.depm.eggs.cohorts import read_cohorts
from saa_model.depm.eggs.mortality import MODELS
from saa_model.depm.gams.forms import fit_gams
from saa_model.depm.gams.settings import Gam
from saa_model.errors import InputError

GAMS = ["gam_age", "gam_constrained", "gam_unconstrained", "gam_fixed_z"]
# P0 from mgcv 1.9-4 in R 4.5.3, with its default thin-plate splines and Tweedie(1.5, "log"). The
# sole eggs have no covariate, so the station's number stands in for one. The formulas are
#   density ~ s(age_days, k = 8)
#   density ~ s(age_days, k = 3) + s(order, k = 3)
#   density ~ s(age_days, k = 8) + s(order)
#   density * exp(0.18 * age_days) ~ s(order)
# with sp by REML, or set to give each term the degrees of freedom (2 at most where k = 3).
MGCV = {
    None: [1.115259, 1.151327, 1.148484, 1.080924],
    1.5: [1.145944, 1.216973, 1.176993, 1.096833],
    2: [1.149475, 1.309173, 1.179341, 1.089957],
    3: [1.018395, 1.309173, 1.059235, 1.075247],
}


def gams_of(table, covariates=None, **options):
    return depm.egg_gams(table, covariates, **options).table().set_index("model")


@pytest.mark.parametrize("freedom", MGCV)
def test_p0_agrees_with_mgcv_on_sole_eggs(reference_dir, freedom):
    sole = pd.read_csv(reference_dir / "depm" / "sole_cohorts.csv").eval("order = station")
    found = gams_of(sole, "order", mortality=0.18, degrees_of_freedom=freedom)
    assert list(found.index) == [*MODELS, *GAMS]
    assert list(found.loc[GAMS, "p0"]) == approx(MGCV[freedom], rel=0.05)
    if freedom:
        assert found.loc["gam_age", "degrees_of_freedom"] == approx(freedom, abs=0.01)


def test_the_effect_of_a_covariate_is_recovered(make_cohorts):
    table = make_cohorts(stations=300, shape=4)
    table["depth"] = np.random.default_rng(1).uniform(20, 200, 300).repeat(2)

    def effect(depth):
        return np.exp(np.sin(depth / 30))

    table["density"] *= effect(table["depth"])
    result = depm.egg_gams(table, "depth", mortality=0.5)
    p0 = result.table().set_index("model")["p0"]
    assert list(p0[GAMS[2:]]) == approx([60 * effect(table["depth"]).mean()] * 2, rel=0.07)
    curve = result.curves().query("model == 'gam_fixed_z'")
    assert list(curve["density"]) == approx(list(60 * effect(curve["value"])), rel=0.2)


def test_the_interval_holds_the_truth_though_a_stations_cohorts_are_correlated(make_cohorts):
    held = []
    for seed in range(60):
        table = make_cohorts(stations=100, seed=seed)
        table["density"] *= np.random.default_rng([seed, 1]).gamma(4, 1 / 4, 100).repeat(2)
        found = fit_gams(read_cohorts(table), Gam(degrees_of_freedom=2), 0.5)[0].iloc[0]
        held.append(found["p0_lower"] < 60 < found["p0_upper"])
    assert np.mean(held) > 0.85


def test_a_station_of_double_weight_counts_as_two(make_cohorts):
    table = make_cohorts()
    dense = table["station"] < 20
    table["density"] *= 1 + 2 * dense
    twice = pd.concat([table, table[dense].eval("station = station + 100")], ignore_index=True)
    weighted, repeated = (
        gams_of(each, degrees_of_freedom=2).loc["gam_age", "p0"]
        for each in (table.assign(station_weight=1 + dense), twice)
    )
    assert weighted == approx(repeated, rel=0.002)


def test_missed_young_eggs_show_as_a_dome(make_cohorts):
    table = make_cohorts(stations=150, shape=4)
    table["density"] *= (0.1 + 2 * table["age_days"]).clip(upper=1)
    assert "density rises to an age of" in gams_of(table).loc["gam_age", "flag"]


def test_too_few_cohorts_give_no_number(make_cohorts):
    result = depm.egg_gams(make_cohorts(stations=5))
    assert np.isnan(result.table().set_index("model").loc["gam_age", "p0"])
    assert not result.converged and "too few cohorts" in result.summary()
    assert len(result.plot().axes) == 1


def test_the_command_fits_each_year_of_a_table(saa, make_cohorts, tmp_path):
    table = pd.concat([make_cohorts(year=2001, shape=20), make_cohorts(600, year=2002, shape=20)])
    table.assign(Salinity=35 + table["station"] / 60).to_csv(tmp_path / "eggs.csv", index=False)
    options = ("--covariate", "salinity", "--mortality", "common", "--out", tmp_path / "out")
    assert saa("depm", "gam", tmp_path / "eggs.csv", *options).status == 0
    found = pd.read_csv(tmp_path / "out" / "gams.csv").query("model == 'gam_fixed_z'")
    assert list(found["p0"]) == approx([60, 600], rel=0.1)
    assert found["z"].nunique() == 1


def test_a_survey_reports_gams_beside_the_five_models(tmp_path):
    survey = depm.load_survey("south_australia_2016", {"eggs.gam.covariates": ["temperature_c"]})
    result = depm.spawning_biomass(survey, draws=100)
    gams = result.table("gams").set_index("model")
    assert gams.loc["gam_age", "p0"] == approx(58, rel=0.15)  # as the example was simulated
    assert list(gams["biomass_t"] / gams["p0"]) == approx([result.biomass / 80.41] * 4, rel=1e-3)
    assert list(depm.egg_gams(survey).table()["p0"][5:]) == approx(list(gams["p0"]))
    assert "gam_fixed_z" in result.summary()
    assert "Additive models" in (result.save(tmp_path) / "depm.html").read_text()


@pytest.mark.parametrize(
    ("covariates", "cells", "message"),
    [
        ("salinity", {}, "salinity"),
        ("salinity", {"salinity": ""}, r"row \d+: station .* has eggs but no salinity"),
        ("salinity", {"salinity": 35}, "under 3 different values"),
        ("density", {}, "cannot be a covariate"),
        ("Sea Temp", {}, "in the form bottom_depth_m"),
    ],
)
def test_faults_name_the_covariate(folder, edit, covariates, cells, message):
    edit("simulated_stations.csv", None, **cells)
    with pytest.raises(InputError, match=message):
        depm.egg_gams(depm.load_survey(folder), covariates)
