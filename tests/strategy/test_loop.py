"""The loop on a made-up stock, against calculations written out here."""

import numpy as np
import pytest

from saa_model.strategy import mse
from saa_model.strategy.performance import performance

M, SELECTED = np.array([0.5, 0.4, 0.3, 0.3]), np.array([0.1, 0.6, 1, 1])
WEIGHT, MATURE = np.array([0.01, 0.04, 0.09, 0.16]), np.array([0, 0.5, 1, 1])
PER_RECRUIT = np.exp(-np.array([0, 0.5, 0.9, 1.2])) / [1, 1, 1, 1 - np.exp(-0.3)]
R0 = 10_000 / (PER_RECRUIT * WEIGHT * MATURE).sum()


def by_hand(quota, recruits, years=12, mortality=M):
    """Equations 3.1, 3.6, 3.10 and 3.12 of Giannini et al. (2010): biomass and catch by year."""
    numbers, rows = R0 * PER_RECRUIT, []
    for _ in range(years):
        biomass = (numbers * WEIGHT * MATURE).sum()
        middle = numbers * np.exp(-mortality / 2)
        exploitable = (middle * SELECTED * [0.02, 0.06, 0.12, 0.16]).sum()
        share = min(quota(biomass) / exploitable, 0.95)
        left = middle * (1 - share * SELECTED) * np.exp(-mortality / 2)
        numbers = np.array([recruits(biomass / 10_000), left[0], left[1], left[2] + left[3]])
        rows.append((biomass, share * exploitable))
    return np.array(rows).T


def beverton_holt(depletion):
    return 4 * 0.7 * R0 * depletion / (0.3 + 2.5 * depletion)


def run(study, strategy=None, **changes):
    result = mse(study, strategies=strategy and {"rate": strategy}, changes=changes)
    return result.replicates("fish", "rate")


def assert_follows(found, expected):
    np.testing.assert_allclose([found["ssb_total"][0], found["catch"][0]], expected, rtol=1e-6)


def test_a_harvest_rate(study):
    assert_follows(run(study, survey_lag=0), by_hand(lambda ssb: 0.2 * ssb, beverton_holt))


def test_a_catch_too_large_is_capped_and_the_hockey_stick_declines(study):
    found = run(study, {"catch": 3000}, stock_recruit="hockey_stick", kink=0.4)
    assert_follows(found, by_hand(lambda _: 3000, lambda level: R0 * min(1, level / 0.4)))
    assert found["catch"][0, -1] < 1000 < found["quota"][0, -1]


def test_stepped_tiers_close_the_fishery(study):
    bands = [{"above": 5000, "rate": 0.1}, {"above": 6000, "catch": 3000}]
    result = mse(study, strategies={"rate": {"rule": {"bands": bands}}}, changes={"survey_lag": 0})
    expected = by_hand(lambda b: 3000 if b > 6000 else 0.1 * b * (b > 5000), beverton_holt)
    assert_follows(result.replicates("fish", "rate"), expected)
    assert result.performance["years_closed"][0] == (expected[1] == 0).sum() > 0


def test_mass_mortality_strikes_its_ages_with_its_chance(study):
    event = {"mass_mortality_severity": np.log(3), "mass_mortality_first_age": 2}
    found = run(study, {"catch": 0}, mass_mortality_chance=1, **event)
    assert_follows(found, by_hand(lambda _: 0, beverton_holt, mortality=M * [1, 1, 3, 3]))
    found = run(study, {"catch": 0}, mass_mortality_chance=0.3, replicates=2000, **event)
    assert float((found["ssb_total"][:, 1] < 9999).mean()) == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize(
    ("every", "percent"),
    [(5, [17.5, 17.5, 15, 12.5, 10, 17.5]), (2, [17.5, 17.5, 20, 17.5, 20, 17.5])],
)
def test_the_rate_decays_with_the_age_of_the_survey(study, every, percent):
    rule = {"maximum_rate": 0.2, "decay": 0.025, "full_rate_with": [[2, 3], [3, 5]]}
    found = run(study, rule | {"survey_every": every}, survey_lag=0, years=6).isel(replicate=0)
    surveyed = found["ssb_total"].values[np.arange(6) // every * every]
    assert 100 * found["quota"].values / surveyed == pytest.approx(percent, rel=1e-6)


@pytest.mark.parametrize("lag", [0, 1])
def test_random_surveys_take_every_arrangement_equally_often(study, lag):
    seen = []

    def rule(history):
        if history.year == 11:
            seen.append([year + lag for year in history.surveys])
            assert history.survey_age == history.year - max(history.surveys)
            assert history.biomass == history.surveys[max(history.surveys)]
        return 100

    run(study, {"function": rule, "random_surveys": [3, 5]}, survey_lag=lag, replicates=1000)
    surveyed = np.array([np.isin(np.arange(1, 12), years) for years in seen])
    assert surveyed[:, 0].all()
    patterns, counts = np.unique(surveyed[:, 1:].reshape(-1, 5), axis=0, return_counts=True)
    assert patterns.sum(axis=1).tolist() == [3] * 10
    assert counts == pytest.approx([200] * 10, abs=45)  # 3.3 binomial SDs
    assert (surveyed[:500] != surveyed[500:]).any()


def test_each_replicate_earns_the_rate_of_its_own_random_surveys(study):
    rule = {"maximum_rate": 0.2, "decay": 0.025, "full_rate_with": [[2, 3]]}
    found = run(study, rule | {"random_surveys": [1, 3]}, survey_lag=0, replicates=30)
    surveyed = np.isclose(found["indicator"], found["ssb_total"], rtol=1e-6)
    rates = (found["quota"] / found["indicator"]).values
    for (replicate, year), rate in np.ndenumerate(rates):
        ages = year - np.flatnonzero(surveyed[replicate, : year + 1])
        expected = 0.2 if (ages < 3).sum() >= 2 else 0.2 - 0.025 * max(ages.min(), 1)
        assert rate == pytest.approx(expected, rel=1e-5)
    assert set(rates.round(3).ravel().astype(float).round(3)) == {0.2, 0.175, 0.15, 0.125, 0.1}


def test_a_survey_sets_the_next_years_quota_with_its_error_and_bias(study):
    found = run(study, survey_log_se=0.4, survey_bias=0.5, replicates=1000)
    errors = np.log(found["indicator"].values[:, 1:] / found["ssb_total"].values[:, :-1])
    assert (errors.mean(), errors.std()) == pytest.approx((np.log(1.5), 0.4), abs=0.012)


def test_strategies_share_their_random_numbers(study):
    noise = {"sigma_r": 0.6, "survey_log_se": 0.3, "implementation_error": True, "replicates": 600}
    rules = {
        "a": {"maximum_rate": 0.05},
        "b": {"maximum_rate": 0.1},
        "c": lambda h: 0.1 * h.biomass,
    }
    result = mse(study, strategies=rules, changes=noise)
    a, b, c = (result.replicates("fish", name) for name in rules)
    np.testing.assert_allclose(a["catch"] / a["quota"], b["catch"] / b["quota"], rtol=1e-5)
    assert float((a["catch"] / a["quota"]).mean()) == pytest.approx(10 / 11, abs=0.005)
    assert b.equals(c)
    assert len(np.unique(a["ssb_total"][:, -1])) > 590
    alone = mse(study, strategies={"b": rules["b"]}, changes=noise).replicates("fish", "b")
    assert alone.equals(b)
    assert not run(study, rules["b"], **noise, seed=1).equals(b)


def test_a_function_sees_what_has_been_observed_and_no_more(study):
    seen = []

    def rule(history):
        seen.append((history.surveys, history.survey_age, history.catches, history.ages))
        return 100 * history.year

    found = run(study, {"function": rule, "survey_every": 2}, replicates=1, age_sample_size=10**6)
    surveys, age, catches, ages = seen[3]
    assert surveys == pytest.approx({0: 10_000, 2: float(found["ssb_total"][0, 1])})
    assert (age, catches) == (2, pytest.approx([100, 200, 300]))
    assert ages.sum(axis=(1, 2)).tolist() == [10**6] * 3
    caught = PER_RECRUIT * np.exp(-M / 2) * SELECTED
    assert ages[0, 0] / 1e6 == pytest.approx(caught / caught.sum(), abs=0.002)
    assert (seen[5][3][:3] == ages).all()


def test_statistics_of_a_small_example():
    """The risks are those of Figure 3.3 in Giannini et al. (2010)."""
    ssb = np.array([[30, 30, 30, 10, 10], [30, 30, 30, 30, 50], [10, 10, 10, 10, 15.0]])
    catch = np.array([[4, 4, 2, 0, 0], [4, 4, 4, 4, 4], [2, 0, 0, 0, 2.0]])
    found = performance(ssb, catch, catch, np.full(3, 100), np.full(3, 20))
    expected = {
        "risk_percent": 100 * 7 / 15,
        "risk_once_percent": 100 * 2 / 3,
        "end_ssb_median_percent": 15,
        "catch_median": 2,
        "catch_variability_percent": 100 * 8 / 28,
        "years_closed": 5 / 3,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_monte_carlo_errors_match_the_spread_between_studies():
    generator, studies = np.random.default_rng(1), []
    for _ in range(300):
        ssb = np.exp(0.2 * generator.standard_normal((300, 10)).cumsum(axis=1))
        catch = ssb * (ssb > 0.4)
        studies.append(performance(ssb, catch, catch, np.ones(300), np.full(300, 0.6)))
    for name in (name for name in studies[0] if not name.endswith("_se")):
        reported = np.mean([found[f"{name}_se"] for found in studies])
        assert reported == pytest.approx(np.std([x[name] for x in studies]), rel=0.15), name
