"""Against the results of Giannini et al. (2010), which rest on 1,000 replicates."""

import pytest

from saa_model.strategy import mse

# Table 3.7: median final biomass (% of unfished), median catch (t), catch CV, risk and once-off
# risk (%).
TABLE_3_7 = {
    ("redbait_east", "tier_1"): (39.63, 23689.10, 0.60, 2.65, 18.90),
    ("redbait_east", "tier_2"): (86.54, 4663.03, 0.09, 0, 0),
    ("redbait_east", "tier_3"): (96.28, 466.36, 0.09, 0, 0),
    ("redbait_west", "tier_1"): (44.49, 29018.35, 0.53, 0.67, 7.00),
    ("redbait_west", "tier_2"): (89.77, 4668.04, 0.09, 0, 0),
    ("redbait_west", "tier_3"): (97.71, 466.66, 0.09, 0, 0),
    ("blue_mackerel_east", "tier_1"): (64.41, 16480.03, 0.56, 0.34, 7.00),
    ("blue_mackerel_east", "tier_2"): (89.55, 2798.91, 0.09, 0, 0),
    ("blue_mackerel_east", "tier_3"): (93.38, 466.48, 0.09, 0, 0),
    ("blue_mackerel_west", "tier_1"): (67.57, 17178.27, 0.54, 0.26, 5.40),
    ("blue_mackerel_west", "tier_2"): (83.20, 6062.05, 0.09, 0, 0),
    ("blue_mackerel_west", "tier_3"): (92.83, 466.03, 0.09, 0, 0),
    ("jack_mackerel", "tier_1"): (48.39, 36743.20, 0.55, 1.06, 11.50),
    ("jack_mackerel", "tier_2"): (92.79, 4662.35, 0.09, 0, 0),
    ("jack_mackerel", "tier_3"): (95.50, 467.20, 0.09, 0, 0),
    ("sardine_east", "tier_1"): (65.30, 2770.22, 0.52, 0.30, 4.70),
    ("sardine_east", "tier_2"): (63.89, 2797.31, 0.09, 0.48, 3.60),
    ("sardine_east", "tier_3"): (89.75, 466.40, 0.09, 0, 0),
    ("sardine_west", "tier_1"): (67.12, 1455.04, 0.51, 0.06, 1.70),
}
# Appendix E, eastern redbait at Tier 1: median final biomass, median catch and once-off risk.
SENSITIVITIES = {
    "no_harvest": (97.12, 0, 0),
    "high_steepness": (43.56, 26697.19, 16.00),
    "low_steepness": (32.91, 19600.56, 31.60),
    "steady_recruitment": (41.44, 24074.84, 11.40),
    "frequent_surveys": (33.20, 25808.24, 16.70),
    "noisy_surveys": (34.82, 20171.72, 63.10),
    "correlated_recruitment": (38.40, 23355.21, 35.10),
    "start_100": (39.70, 24622.73, 20.10),
    "start_70": (39.71, 22170.89, 17.60),
    "start_50": (39.60, 20363.07, 21.00),
    "start_at_survey": (40.39, 15044.77, 78.50),
    "exact_catches": (37.09, 24391.74, 28.80),
    "equilibrium_ages": (39.66, 22783.64, 19.00),
    "high_mortality": (44.49, 17981.42, 10.40),
    "low_mortality": (33.94, 32671.35, 32.00),
    "rate_150": (40.25, 24257.57, 23.00),
    "rate_075": (60.76, 17775.60, 0),
}
# Appendix E, surveys 50% too high: the same three statistics.
BIASED_SURVEYS = {
    "redbait_east": (29.02, 25243.98, 46.30),
    "redbait_west": (33.77, 32405.77, 16.30),
    "blue_mackerel_east": (57.85, 22342.99, 16.40),
    "blue_mackerel_west": (57.58, 23318.19, 19.70),
    "jack_mackerel": (37.15, 44297.08, 16.80),
    "sardine_east": (53.71, 3655.64, 7.10),
    "sardine_west": (55.57, 2053.62, 7.60),
}


@pytest.fixture(scope="module")
def base_case():
    result = mse("small_pelagics", replicates=20_000, workers=1)
    return result.performance.set_index(["stock", "strategy"])


def test_the_study_has_the_rows_of_the_table(base_case):
    assert list(base_case.index) == list(TABLE_3_7)


@pytest.mark.parametrize(("stock", "strategy"), TABLE_3_7)
def test_table_3_7(base_case, stock, strategy):
    row, (biomass, catch, cv, risk, once) = (
        base_case.loc[stock, strategy],
        TABLE_3_7[stock, strategy],
    )
    assert row["end_ssb_median_percent"] == pytest.approx(biomass, abs=3)
    assert row["catch_median"] == pytest.approx(catch, rel=0.03)
    assert row["risk_once_percent"] == pytest.approx(once, abs=3)
    assert row["catch_cv"] == pytest.approx(cv, abs=0.03)
    assert row["risk_percent"] == pytest.approx(risk, abs=0.5)


def test_lower_and_upper_are_the_10th_and_90th_percentiles(base_case):
    row = base_case.loc["redbait_east", "tier_1"]
    ends = row[["end_ssb_lower_percent", "end_ssb_upper_percent"]].tolist()
    assert ends == pytest.approx([24.85, 59.07], abs=3)
    assert row[["catch_lower", "catch_upper"]].tolist() == pytest.approx([10885, 49513], rel=0.03)


def tier_1(stock, scenario):
    chosen = {"stocks": [stock], "strategies": ["tier_1"], "scenario": scenario}
    return mse("small_pelagics", replicates=5000, **chosen).performance.iloc[0]


@pytest.mark.parametrize("scenario", SENSITIVITIES)
def test_sensitivity_runs(scenario):
    assert_agrees(tier_1("redbait_east", scenario), *SENSITIVITIES[scenario])


@pytest.mark.parametrize("stock", BIASED_SURVEYS)
def test_biased_surveys_as_published(stock):
    assert_agrees(tier_1(stock, "biased_surveys_as_published"), *BIASED_SURVEYS[stock])


def test_a_biased_survey_that_is_also_noisy_is_riskier_than_published():
    assert tier_1("redbait_east", "biased_surveys")["risk_once_percent"] > 1.5 * 46.3


def assert_agrees(row, biomass, catch, once):
    assert row["end_ssb_median_percent"] == pytest.approx(biomass, abs=3)
    assert row["catch_median"] == pytest.approx(catch, rel=0.03)
    # Three standard errors of the difference between 1,000 replicates and 5,000.
    error = (max(once, 1) * (100 - once) * (1 / 1000 + 1 / 5000)) ** 0.5
    assert row["risk_once_percent"] == pytest.approx(once, abs=3 * error)


@pytest.mark.parametrize("curve", ["beverton_holt", "hockey_stick"])
def test_with_no_catch_and_no_noise_every_stock_stays_at_equilibrium(curve):
    changes = {"sigma_r": 0, "stock_recruit": curve}
    table = mse("small_pelagics", replicates=1, scenario="no_harvest", changes=changes).trajectories
    assert len(table) == 19 * 30
    assert table["ssb_percent_median"].to_numpy() == pytest.approx(100, rel=1e-12)
