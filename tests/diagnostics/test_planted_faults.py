"""Each diagnostic passes simulated data, and flags them once a fault is planted."""

import numpy as np
import pytest

import saa_model as saa
from saa_model.diagnostics.simulation import simulate
from saa_model.engine.problem import build_problem
from saa_model.inference.optimise.fitting import solve

MULTIPLIER = "fleets.purse_seine.ages.sample_size_multiplier"


@pytest.fixture(scope="module")
def truth(sardine):
    """The sardine with a precise survey in every year, and 200 fish in each age sample."""
    plausible = saa.fit(sardine.set({MULTIPLIER: 0.038, "fishing.ballpark": None}))
    ssb = plausible.timeseries["ssb"].rename("value").reset_index()
    ages = sardine.age_compositions.assign(sample_size=200)
    ages[[f"age_{age}" for age in range(9)]] = plausible.ages["expected"].values
    precise = plausible.assessment.set({MULTIPLIER: 1})
    return saa.fit(precise.with_tables(indices=ssb.assign(log_se=0.1), age_compositions=ages))


@pytest.fixture(scope="module")
def clean(truth):
    return saa.fit(simulate(truth, seed=1))


def with_index(fit, factor):
    """The fit with its index multiplied by `factor(year)`."""
    rows = fit.assessment.indices
    rows["value"] *= factor(rows["year"])
    return saa.fit(fit.assessment.with_tables(indices=rows))


@pytest.fixture(scope="module")
def vague(clean):
    """The clean data with less weight on the survey, which otherwise fixes the biomass alone."""
    return saa.fit(clean.assessment.set({"fleets.depm.index.added_se": 0.3}))


@pytest.fixture(scope="module")
def misread(vague):
    """Otoliths after 2012 are read one year too old."""
    ages = vague.assessment.age_compositions
    late, columns = ages["year"] > 2012, [f"age_{age}" for age in range(9)]
    ages.loc[late, columns] = np.roll(ages.loc[late, columns].to_numpy(), 1, axis=1)
    return saa.fit(vague.assessment.with_tables(age_compositions=ages))


def passes(result, name):
    (found,) = (check for check in result.checks() if name in check.name)
    assert result.converged
    return found.passed


def test_the_self_test_recovers_what_it_simulated(truth):
    result = saa.self_test(truth, 40)
    assert [check.passed for check in result.checks()] == [True, True]
    assert result.by_year["bias"].abs().max() < 0.05
    assert 0.9 < result.by_year["coverage"].mean() < 0.99
    assert abs(result.table.set_index("quantity")["bias"]["ln_r0"]) < 0.05


def test_the_self_test_flags_a_wrong_catchability(truth):
    result = saa.self_test(truth, 8, changes={"depm.ln_q": -0.4})
    assert [check.passed for check in result.checks()] == [False, False]
    assert result.table["bias"][0] == pytest.approx(np.expm1(0.4), abs=0.15)


def test_reweighting_finds_overstated_sample_sizes(clean):
    assert passes(saa.reweight(clean), "Age weight")
    boastful = clean.assessment.age_compositions.assign(sample_size=4000)
    result = saa.reweight(clean.assessment.with_tables(age_compositions=boastful))
    assert not passes(result, "Age weight")
    assert result.weights["lower"][0] < 200 / 4000 < result.weights["upper"][0]


def test_reweighting_finds_a_survey_that_is_noisier_than_it_claims(clean):
    noise = np.exp(0.4 * np.random.default_rng(1).standard_normal(26))
    result = saa.reweight(with_index(clean, lambda year: noise), added_se=True)
    assert result.added_se["depm"] == pytest.approx(np.hypot(0.1, 0.4) - 0.1, abs=0.1)


@pytest.mark.parametrize(
    ("name", "arguments", "check"),
    [
        ("weight_sweep", [[0, 1]], "age weight"),
        ("residuals", [], "One-step-ahead"),
        ("production_model", [], "with deviations"),
    ],
)
def test_misread_ages_are_flagged(vague, misread, name, arguments, check):
    assert passes(getattr(saa, name)(vague, *arguments), check)
    assert not passes(getattr(saa, name)(misread, *arguments), check)


def test_the_retrospective_flags_a_runaway_catchability(vague):
    assert passes(saa.retrospective(vague, 3), "rho")
    rising = with_index(vague, lambda year: 2.0 ** np.maximum(year - 2013, 0))
    assert not passes(saa.retrospective(rising, 3), "rho")


def test_a_sensitivity_and_the_runs_test_flag_a_jump_in_catchability(clean):
    scenarios = {"vague survey": {"fleets.depm.index.added_se": 0.3}}
    assert passes(saa.sensitivity(clean, scenarios), "Sensitivity")
    jumped = with_index(clean, lambda year: np.where(year > 2013, 4, 1))
    assert not passes(saa.sensitivity(jumped, scenarios), "Sensitivity")
    assert passes(saa.residuals(clean), "Runs test, Egg survey")
    assert not passes(saa.residuals(jumped), "Runs test, Egg survey")


def test_the_hindcast_flags_a_survey_that_has_stopped_following_the_stock(clean):
    assert passes(saa.hindcast(clean, 8), "Egg survey index")
    value = clean.assessment.indices["value"]
    stuck = with_index(clean, lambda year: np.where(year > 2008, value.max() / value, 1) ** 0.9)
    assert not passes(saa.hindcast(stuck, 8), "Egg survey index")


def test_the_profile_flags_a_wrong_natural_mortality(clean):
    values = [0.3, 0.45, 0.6, 0.75]
    assert passes(saa.profile(clean, "natural_mortality", values), "fixed at 0.6")
    wrong = clean.assessment.set(natural_mortality=0.3)
    assert not passes(saa.profile(wrong, "natural_mortality", values), "fixed at 0.3")


def test_influence_finds_a_mistyped_survey(vague):
    assert passes(saa.influence(vague), "influential")
    result = saa.influence(with_index(vague, lambda year: np.where(year == 2016, 100, 1)))
    assert not passes(result, "influential")
    assert result.largest(1)[["data", "year"]].to_numpy().tolist() == [["index", 2016]]


def test_jitter_and_the_profile_flag_a_fit_in_a_local_optimum(clean):
    sound = saa.jitter(clean, 3)
    assert passes(sound, "best run")
    ends = sound.parameters.pivot(index="run", columns="parameter", values="end")
    worst = ends.iloc[sound.table["rise"].argmax()].to_dict()
    trapped = solve(build_problem(clean.assessment), [worst], searching=False, standard_errors=True)
    assert trapped.objective > clean.objective + 0.1
    result = saa.jitter(trapped, 6, spread=1.5)
    assert not passes(result, "best run")
    assert saa.fit(clean.assessment, start=result.best).objective < clean.objective + 0.01
    held = ["purse_seine.peak", "purse_seine.falling_width"]
    profile = saa.profile(trapped, held, [[clean.estimates[name]] for name in held])
    assert not passes(profile, "best point")
