from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from saa_model.advice.forecast.forecasting import Forecast, forecast
from saa_model.advice.projection import build_projection, draw_future
from saa_model.engine import runtime
from saa_model.errors import InputError
from saa_model.inference.optimise.fitting import refit


def exact(fitted, years=2, **options):
    return forecast(fitted, years=years, deterministic=True, **options).decision_table()


def test_the_deterministic_forecast_is_ss3s(sardine_fit, expected):
    table = exact(sardine_fit, catch=[0, 42_750])
    fished = table[table.catch == 42_750].set_index("year")
    for year in (2018, 2019):
        assert fished.ssb_median[year] == pytest.approx(expected["ssb"][str(year)], rel=1e-4)
        recruits = expected["recruits"][str(year)]
        assert fished.recruits_median[year] == pytest.approx(recruits, rel=1e-4)
    assert fished.ssb_total_median[2018] == pytest.approx(192_289, rel=1e-4)
    assert fished.catch_achieved_median.tolist() == pytest.approx([42_750] * 2)

    change = expected["ssb"]["2019"] / expected["ssb"]["2018"]
    unfished_change = table.ssb_median[1] / table.ssb_median[0]
    assert fished.next_change_median[2018] == pytest.approx(change, rel=1e-4)
    assert fished.next_vs_no_catch_median[2018] == pytest.approx(change / unfished_change, rel=1e-4)


def test_the_growth_with_no_catch_is_that_of_a_catch_of_zero(sardine_fit):
    draws = forecast(sardine_fit, catch=[0], years=2, deterministic=True).draws
    assert draws.ssb_total_no_catch.values == pytest.approx(draws.ssb_total.values[:, 0])


@pytest.mark.parametrize("name", ["two_fleets", "four_seasons"])
def test_fleets_and_seasons_at_a_fixed_f_are_ss3s(ss3_model, name):
    fitted, ss3 = ss3_model(name)
    table = exact(fitted, f="spr_target")
    assert table.ssb_median.tolist() == pytest.approx(
        [ss3["ssb"]["2018"], ss3["ssb"]["2019"]], 1e-4
    )


def test_the_normal_approximation_has_ss3s_spread_and_says_what_it_is(sardine_fit, expected):
    result = forecast(sardine_fit, catch=42_750, years=2)
    logarithm = np.log(result.draws.ssb_total.sel(year=2018) * 0.54)
    ssb, error = expected["ssb"]["2018"], expected["ssb_se"]["2018"]
    assert float(logarithm.median()) == pytest.approx(np.log(ssb), abs=1e-3)
    assert float(logarithm.std()) == pytest.approx(error / ssb, rel=0.05)
    assert "normal approximation" in result.summary()
    assert set(result.decision_table().basis) == {"normal approximation"}
    assert "normal approximation" in result.plot().get_suptitle()


def test_a_deterministic_forecast_shows_no_risk(sardine_fit):
    result = forecast(sardine_fit, catch=[1, 2], years=2, deterministic=True)
    assert [ax.get_title("left") for ax in result.plot().axes] == ["Biomass", "Catch achieved"]
    assert "Limit" not in result.summary()


def test_options_share_their_random_numbers(sardine_fit):
    def biomass(catch, seed=3, years=4):
        result = forecast(
            sardine_fit, catch=catch, years=years, draws=200, seed=seed, mass_mortality=0.2
        )
        return result.draws.ssb_total.to_numpy()

    both = biomass([10_000, 10_001])
    assert (both[:, 1, 1:] < both[:, 0, 1:]).all()
    assert both[:, 1] == pytest.approx(both[:, 0], rel=0.01)
    assert biomass([0, 10_001], years=2)[:, 1] == pytest.approx(both[:, 1, :2], rel=1e-12)
    assert biomass([10_000, 10_001], seed=4)[:, 0] != pytest.approx(both[:, 0], rel=0.01)


def test_a_catch_that_cannot_be_taken_is_reported(sardine_fit):
    table = forecast(sardine_fit, catch=[0, 150_000, 1e9], years=2, draws=400).decision_table()
    first = table[table.year == 2018]
    assert (
        first.p_shortfall.iloc[0] == 0 < first.p_shortfall.iloc[1] < first.p_shortfall.iloc[2] == 1
    )
    assert first.catch.tolist() == [0, 150_000, 1e9]
    assert first.catch_achieved_q95.iloc[2] < 1e6
    assert first.f_median.iloc[2] == pytest.approx(4, rel=0.01)
    # Growth against no catch is blank where the stock would not grow.
    assert np.isfinite(table.select_dtypes("number").filter(regex="^(?!next_growth)")).all().all()


@pytest.mark.parametrize("draws", [1, 2, 602])
def test_the_tables_quantiles_are_numpys(sardine_fit, draws):
    result = forecast(sardine_fit, catch=[9, 42_750], years=2, draws=draws)
    found = result.decision_table()[["ssb_total_q05", "ssb_total_median", "ssb_total_q75"]]
    quantiles = np.quantile(result.draws.ssb_total, [0.05, 0.5, 0.75], axis=0)
    assert found.to_numpy() == pytest.approx(quantiles.reshape(3, -1).T, rel=1e-12)


def test_chances_are_of_total_biomass(sardine_fit):
    # 192,289 and 156,785 t in all, but fewer than 150,000 t of females.
    table = exact(sardine_fit, catch=[0, 42_750]).iloc[2:]
    assert table.p_below_target.tolist() == [0, 0]
    assert table.p_below_upper.tolist() == [0, 1]
    assert table.p_next_below_upper.tolist() == [1, 1]


def test_a_rule_takes_the_year_befores_total_biomass(sardine_fit):
    # 235,846 t in 2017, 192,289 t in 2018 and 156,785 t in 2019.
    assert exact(sardine_fit, 3, rule="tier_2").catch.tolist() == [42_750, 42_750, 33_750]
    assert exact(sardine_fit, 3, rule="tier_1", interim_catch=5).catch.tolist()[:2] == [5, 47_500]


def test_a_rate_is_met_when_fishing_comes_before_spawning(ss3_model):
    table = exact(ss3_model("four_seasons")[0], exploitation_rate=0.3)
    assert table.catch_achieved_median.tolist() == pytest.approx(0.3 * table.ssb_total_median, 1e-7)


def test_catches_by_year_and_fleet(ss3_model, tmp_path):
    fitted = ss3_model("two_fleets")[0]
    path = tmp_path / "options.csv"
    path.write_text(
        "option,year,fleet,catch (t)\nA,2019,offshore,0\nA,2018,offshore,4000\n"
        "A,2018,purse_seine,20000\nA,2019,purse_seine,25000\n"
    )
    by_fleet = {"offshore": {2018: 4000, 2019: 0}, "purse_seine": [20_000, 25_000]}
    for catch in ([by_fleet], path):
        result = forecast(fitted, catch=catch, years=2, deterministic=True)
        achieved = result.catch_by_fleet().catch_achieved_median
        assert achieved.tolist() == pytest.approx([20_000, 4000, 25_000, 0])
    last = fitted.assessment.catch.query("year == 2017").set_index("fleet").catch
    shared = forecast(fitted, catch=last.sum(), years=2, deterministic=True).catch_by_fleet()
    assert shared.catch_achieved_median[:2].tolist() == pytest.approx(
        last[shared.fishery[:2]], 1e-6
    )
    with pytest.raises(InputError, match="leaves out purse_seine"):
        forecast(fitted, catch=[{"offshore": 5}])


def test_a_fleet_that_reports_numbers_is_forecast_in_tonnes(sardine_fit):
    stock, population = sardine_fit.assessment, sardine_fit.population
    selected = population.f_by_fleet * population.selectivity.sel(fleet="purse_seine")
    total = selected + population.natural_mortality
    caught = selected / total * population.numbers * (1 - np.exp(-total))
    thousands = caught.sum([axis for axis in caught.dims if axis != "year"]).to_numpy()
    counted = stock.set({"fleets.purse_seine.catch_units": "thousands"})
    fitted = refit(sardine_fit, counted.with_tables(catch=stock.catch.assign(catch=thousands)))
    table = exact(fitted)
    assert table.catch_achieved_median[2] == pytest.approx(42_750, rel=0.05)
    assert table.ssb_total_median[3] == pytest.approx(156_785, rel=0.05)


def test_recruitment_on_the_curve_has_mean_one_and_the_asked_autocorrelation(sardine_fit):
    start = build_projection(sardine_fit, draws=20_000, point=True).start
    for rho in (None, 0.6):
        multiplier = draw_future(start, 12, autocorrelation=rho).multiplier
        deviation = np.log(multiplier) + 0.8**2 / 2
        assert multiplier[:, -1].mean() == pytest.approx(1, abs=0.025)
        assert deviation[:, -1].std() == pytest.approx(0.8, abs=0.015)
        assert np.corrcoef(deviation[:, -2:].T)[0, 1] == pytest.approx(rho or 0, abs=0.025)
    after_a_boom = start._replace(last_deviation=np.ones(20_000))
    first = draw_future(after_a_boom, 1, autocorrelation=0.6).multiplier
    assert np.log(first).mean() == pytest.approx(0.6 - 0.8**2 / 2, abs=0.02)
    random, mean = (
        draw_future(after_a_boom, 4, autocorrelation=0.6, process_error=error).multiplier
        for error in (True, False)
    )
    assert mean[0] == pytest.approx(random.mean(axis=0), rel=0.02)


def test_resampling_takes_the_last_years(sardine_fit, expected):
    projection = build_projection(sardine_fit, draws=50, point=True)
    draw = partial(draw_future, projection.start, 4, estimated=projection.estimated_recruitment)
    future = draw(recruitment="recent", recent_years=4)
    recruits = sorted(expected["recruits"][str(year)] for year in range(2014, 2018))
    assert np.unique(future.recruits) == pytest.approx(recruits, rel=1e-3)
    assert exact(sardine_fit, catch=[0, 9], recruitment="recent", recent_years=4).recruits_median[
        0
    ] == pytest.approx(np.mean(recruits), rel=1e-3)
    future = draw(recruitment="recent_deviations", recent_years=2)
    ratios = sardine_fit.timeseries.eval("recruits / recruits_expected").iloc[-2:]
    assert np.unique(future.multiplier) == pytest.approx(np.sort(ratios))


def test_a_mass_mortality_kills_as_the_past_ones_did(sardine_fit):
    def adults(chance):
        result = forecast(sardine_fit, catch=[0, 9], years=2, draws=2000, mass_mortality=chance)
        return result.draws.ssb_total.sel(option="0 t", year=2019).to_numpy()

    spared, struck = adults(0), adults(1)
    # Ages 3 and over survive at exp(-0.6 (e^0.9 - 1)) of the usual rate, and younger fish escape.
    assert (struck / spared > np.exp(-0.6 * np.expm1(0.9))).all()
    assert np.median(struck / spared) < 0.8
    assert (adults(0.25) < spared).mean() == pytest.approx(0.25, abs=0.03)


def test_other_values_and_numbers_of_draws_compile_nothing(sardine_fit):
    forecast(sardine_fit, catch=[1, 2], years=2, draws=10)
    before = runtime.compilations()
    forecast(sardine_fit, f=0.1, exploitation_rate=0.2, years=2, draws=33, recruitment="recent")
    assert runtime.compilations() == before


def test_doubts_about_the_fit_carry_over(sardine_fit):
    failed = replace(sardine_fit, details={**sardine_fit.details, "converged": False})
    result = forecast(failed, catch=[1, 2], years=2, draws=10)
    assert not result.converged and "NOT CONVERGE" in result.summary()
    short = sardine_fit.assessment.set({"recruitment.deviations.years": ["first", "last-2"]})
    result = forecast(refit(sardine_fit, short, standard_errors=True), catch=[1, 2], years=2)
    assert "not estimated from 2016" in result.summary()
    with pytest.raises(InputError, match="no standard errors"):
        forecast(refit(sardine_fit, sardine_fit.assessment), catch=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"catch": [-1]}, "not negative, but is -1"),
        ({"catch": [np.nan]}, "but is nan"),
        ({"catch": ["many"]}, "but is 'many'"),
        ({"catch": []}, "no option"),
        ({"catch": [5, 5.0]}, "given twice"),
        ({"catch": [[1, 2]]}, "one value for each year from 2018 to 2020"),
        ({"catch": [{2018: 1}]}, "needs each year from 2018 to 2020"),
        ({"catch": [{"depm": 1}]}, "no fishery 'depm'"),
        ({"catch": pd.DataFrame({"option": "A", "year": [2018] * 2, "catch": 1})}, "repeats"),
        ({"catch": pd.DataFrame({"option": "A", "year": [2018], "catch": -1})}, "row 0"),
        ({"f": 5}, "from 0 to 4"),
        ({"f": "spr"}, "Did you mean 'spr_target'"),
        ({"exploitation_rate": 20}, "a fraction"),
        ({"rule": "tier2"}, "Did you mean 'tier_2'"),
        ({"years": 0}, "years is 0; expected a whole number"),
        ({"draws": 0}, "draws is 0; expected a whole number"),
        ({"seed": -1}, "seed is -1; expected a whole number"),
        ({"interim_catch": [1, 2, 3]}, "fill all 3 years"),
        ({"recruitment": "mean"}, "Unknown recruitment"),
        ({"recruitment": "recent", "recent_years": 27}, "whole number, 1 to 26"),
        ({"recruitment": "recent", "autocorrelation": 0.5}, "applies only"),
        ({"autocorrelation": 1}, "between -1 and 1"),
        ({"mass_mortality": 5}, "chance from 0 to 1"),
        ({"mass_mortality": 0.1, "deterministic": True}, "deterministic"),
        ({"catch": range(100), "years": 200}, "too much memory"),
    ],
)
def test_bad_options_are_refused(sardine_fit, options, message):
    with pytest.raises(InputError, match=message):
        forecast(sardine_fit, **options)


def test_saving_and_opening(sardine_fit, tmp_path):
    result = forecast(sardine_fit, catch=[1, 2], years=2, draws=10, seed=7)
    opened = Forecast.open(result.save(tmp_path))
    assert opened.decision_table().equals(result.decision_table())
    assert opened.details["seed"] == 7
    with pytest.raises(InputError, match="not a Forecast"):
        forecast(opened)


def test_a_chance_of_mass_mortality_needs_an_event(sardine_fit):
    spared = replace(sardine_fit, assessment=sardine_fit.assessment.set(mass_mortality=None))
    with pytest.raises(InputError, match=r"has no \[mass_mortality\]"):
        forecast(spared, mass_mortality=0.1)
