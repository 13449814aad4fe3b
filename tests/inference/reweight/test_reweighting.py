import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import saa_model
from saa_model import InputError
from saa_model.inference.optimise.result import Fit
from saa_model.inference.reweight.formulas import Samples, fit_trapezoid, sample_moments
from saa_model.inference.reweight.result import Reweighted
from saa_model.inference.reweight.reweighting import reweight

MULTIPLIER = "fleets.purse_seine.ages.sample_size_multiplier"


@pytest.fixture(scope="module")
def two_fleets(fixtures_dir):
    return saa_model.fit(fixtures_dir / "ss3" / "two_fleets")


def francis_factor(fit, fleets):
    """TA1.8 from its definition, one sample at a time."""
    z = []
    for sample in np.flatnonzero(np.isin(fit.ages["fleet"], fleets)):
        one = fit.ages.isel(sample=sample)
        age, observed, expected = (one[name].values for name in ("age", "observed", "expected"))
        variance = sum(expected * age**2) - sum(expected * age) ** 2
        z.append(sum((observed - expected) * age) / np.sqrt(variance / float(one["sample_size"])))
    return 1 / np.var(z, ddof=1)


@pytest.mark.parametrize("start", [0, 0.01, 1])
def test_francis_reaches_the_same_fixed_point_from_any_start(sardine, start):
    fit = reweight(sardine.set({MULTIPLIER: start}))
    weight = fit.weights.iloc[0]
    assert fit.converged
    assert weight["multiplier"] == pytest.approx(0.038, abs=0.001)
    assert fit.timeseries["ssb_total"][2017] == pytest.approx(176_500, rel=0.005)
    assert francis_factor(fit, ["purse_seine"]) == pytest.approx(1, abs=0.002)
    assert weight["lower"] < weight["multiplier"] < weight["upper"]
    assert fit.history["value"].iloc[[0, -1]].tolist() == [start, weight["multiplier"]]
    # Halving the gap at each step would take more than ten.
    assert fit.history["iteration"].max() <= 7


def small_example(floor=1e-6):
    """Ages 1 to 3, expected as 1/4, 1/2, 1/4: a mean of 2 and a variance of 1/2."""
    observed = [[0.2, 0.5, 0.3], [0.35, 0.5, 0.15], [0.1, 0.6, 0.3]]
    labels = dict.fromkeys(["year", "season", "fleet", "sex", "used"], ("sample", [1, 1, 1]))
    sizes = dict.fromkeys(["input_sample_size", "sample_size"], ("sample", [50, 200, 50]))
    ages = xr.Dataset(
        {
            "observed": (("sample", "cell"), observed),
            "expected": (("sample", "cell"), [[0.25, 0.5, 0.25]] * 3),
            **labels,
            **sizes,
        },
        {"age": ("cell", [1, 2, 3])},
    )
    return Samples.of(sample_moments(ages).assign(floor=floor, unit=range(3)))


def test_the_formulas_on_an_example_worked_by_hand():
    # Mean ages 2.1, 1.8, 2.2 over SEs 0.1, 0.05, 0.1 give z = 1, -4, 2, with a variance of 31/3.
    assert small_example().multiplier("francis") == pytest.approx(3 / 31)
    # Σe(1 - e) = 0.625 and Σ(o - e)² = 0.005, 0.02, 0.035: a harmonic mean of 31.25, over 100.
    assert small_example().multiplier("mcallister_ianelli") == pytest.approx(0.3125)


def test_a_floor_on_some_samples_counts_in_their_residuals():
    multiplier = small_example(floor=8).multiplier("francis")
    assert 50 * multiplier < 8 < 200 * multiplier
    z = np.array([0.1, -0.2, 0.2]) * np.sqrt(np.array([8, 200 * multiplier, 8]) / 0.5)
    assert np.var(z, ddof=1) == pytest.approx(1)


def test_the_interval_is_near_that_of_a_variance_of_normal_residuals():
    z, one = np.random.default_rng(0).standard_normal(400), np.ones(400)
    samples = Samples(z / z.std(ddof=1) / 10, one, np.arange(400), one, 100 * one, one)
    # Chi-squared with 399 degrees of freedom has a 95% range of 0.866 to 1.143 times its mean.
    interval = samples.interval("francis", np.random.default_rng(1))
    assert interval == pytest.approx((0.866, 1.143), abs=0.03)


def test_mcallister_ianelli_settles_where_the_sample_sizes_are_the_effective_ones(sardine_fit):
    ages = reweight(sardine_fit, method="McAllister-Ianelli").ages
    observed, expected = ages["observed"].values, ages["expected"].values
    effective = (expected * (1 - expected)).sum(1) / ((observed - expected) ** 2).sum(1)
    assert 1 / np.mean(1 / effective) == pytest.approx(ages["sample_size"].values.mean(), rel=0.002)


def test_fleets_have_their_own_weights_or_share_one(two_fleets):
    apart = reweight(two_fleets)
    for fleet in ("purse_seine", "offshore"):
        assert francis_factor(apart, [fleet]) == pytest.approx(1, abs=0.002)
    assert apart.weights["multiplier"].nunique() == 2
    shared = reweight(two_fleets, groups=[["purse_seine", "offshore"]])
    assert shared.weights["multiplier"].nunique() == 1
    assert francis_factor(shared, ["purse_seine", "offshore"]) == pytest.approx(1, abs=0.002)


def test_a_capped_weight_is_shown_beside_the_raw_one(sardine):
    ages = sardine.age_compositions
    understated = sardine.with_tables(age_compositions=ages.eval("sample_size = sample_size / 100"))
    capped = reweight(understated)
    assert capped.weights["multiplier"][0] == 1 < capped.weights["raw_multiplier"][0]
    assert capped.converged
    assert "capped at 1" in capped.summary()
    assert reweight(understated, maximum=None).weights["multiplier"][0] == pytest.approx(
        3.8, abs=0.1
    )


def test_one_sample_falls_back_to_mcallister_ianelli_and_says_so(two_fleets):
    ages = two_fleets.assessment.age_compositions
    ages["use"] = (ages["fleet"] != "offshore") | ~ages.duplicated("fleet")
    fit = reweight(two_fleets.assessment.with_tables(age_compositions=ages))
    assert fit.weights.set_index("fleet")["method"]["offshore"] == "mcallister_ianelli"
    assert "offshore has one age sample" in fit.summary()


def test_a_floor_that_hides_the_weight_is_reported(sardine):
    fit = reweight(sardine.set({"fleets.purse_seine.ages.minimum_sample_size": 200}))
    assert "at its minimum_sample_size" in fit.summary()


def test_a_dirichlet_multinomial_is_left_alone(fixtures_dir, tmp_path):
    fit = reweight(fixtures_dir / "ss3" / "dirichlet")
    assert fit.weights.empty
    assert "estimates its own weight" in Reweighted.open(fit.save(tmp_path)).summary()
    assert fit.plot().axes


def test_the_added_se_and_the_ramp_settle_with_the_age_weight(sardine_fit):
    fit = reweight(sardine_fit, added_se=True, bias_ramp=True)
    assert fit.converged
    assert francis_factor(fit, ["purse_seine"]) == pytest.approx(1, abs=0.002)
    rmse = np.sqrt(np.mean(fit.indices["residual"] ** 2))
    assert fit.indices["log_se"].mean() == pytest.approx(rmse, abs=0.002)
    errors = fit.parameters["se"].filter(like="recruitment_deviation").to_numpy()
    information, ramp = 1 - (errors / 0.8) ** 2, fit.timeseries["bias_adjustment"].to_numpy()
    assert np.abs(ramp - information).mean() < 0.05
    # The text of Ward, Smart and Ivey (2017) gives a maximum of 0.91.
    assert ramp.max() == pytest.approx(0.91, abs=0.02)


def test_a_trapezoid_is_recovered():
    years = np.arange(1970, 2021)
    heights = np.interp(years, [1974.5, 1988, 2012.3, 2019], [0, 0.8, 0.8, 0])
    assert fit_trapezoid(years, heights) == pytest.approx(
        [1974.5, 1988, 2012.3, 2019, 0.8], abs=0.01
    )


def test_weights_that_do_not_settle_are_marked(saa, tmp_path):
    run = saa("reweight", "south_australia", "--iterations", 1, "--out", tmp_path)
    assert run.status == 1
    assert "NOT SETTLED" in run.output
    assert not json.loads((tmp_path / "summary.json").read_text())["converged"]


def test_the_command_writes_a_fit_and_its_weights(saa, tmp_path, sardine_fit):
    assert saa("reweight", "south_australia", "--out", tmp_path).status == 0
    written = {path.name for path in tmp_path.iterdir()}
    assert written >= {*sardine_fit.all_files(), "weights.csv", "weights.png"}
    multiplier = pd.read_csv(tmp_path / "weights.csv")["multiplier"][0]
    saved = Fit.open(tmp_path)
    settings = saved.assessment.settings.fleets["purse_seine"].ages
    assert settings.sample_size_multiplier == pytest.approx(multiplier)
    assert saa_model.fit(saved.assessment).objective == pytest.approx(saved.objective, abs=1e-6)
    assert [check.passed for check in Reweighted.open(tmp_path).checks()] == [True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "frances"}, "Did you mean 'francis'"),
        ({"groups": [["purse_sein"]]}, "Did you mean 'purse_seine'"),
        ({"groups": ["purse_seine"]}, "lists of fleets"),
        ({"groups": [["purse_seine"], ["purse_seine"]]}, "twice"),
        ({"maximum": 0}, "more than 0"),
        ({"iterations": 0}, "1 or more"),
    ],
)
def test_bad_options_are_refused(sardine_fit, options, message):
    with pytest.raises(InputError, match=message):
        reweight(sardine_fit, **options)
