"""Advice and peels of a stock given age by age, whose last year has surveys and no catch."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import saa_model as saa
from saa_model.advice.equilibria import without_fishing
from saa_model.advice.projection import build_projection
from saa_model.assessment import Assessment
from saa_model.assessment.overview import check_advice_names
from saa_model.diagnostics.hindcast import _projected, _usual_yearly_values
from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.errors import InputError
from saa_model.model.population.history import run_history
from saa_model.model.values import Values
from saa_model.strategy.checks import check_stock, checked_strategy
from saa_model.strategy.observation import catchability
from saa_model.strategy.settings import Stock, Strategy
from tests import at_age

TRUTH = at_age.Stock()
NO_MULTIPLIERS = {"recruitment.deviations.sd_multipliers": None}
ADJUSTED = {"recruitment.bias_adjustment.maximum": 1}


@pytest.fixture(scope="module")
def stock():
    return at_age.simulated()


@pytest.fixture(scope="module")
def at_truth(stock):
    return saa.evaluate(stock)


def projected(fit, stock):
    return build_projection(replace(fit, assessment=stock), point=True)


@pytest.mark.parametrize(
    ("change", "rho", "is_adjusted"),
    [
        ({"recruitment.autocorrelation": 0.5} | ADJUSTED, 0.5, True),
        ({"recruitment.autocorrelation": 0.5}, 0.5, False),
        ({"recruitment.deviations.random_walk": True}, 1, False),
    ],
)
def test_recruitment_carries_on_from_the_surveyed_year(stock, at_truth, change, rho, is_adjusted):
    projection = projected(at_truth, stock.set(NO_MULTIPLIERS | change))
    last, variance = TRUTH.deviations[-1], at_age.SIGMA_R**2 * is_adjusted
    mean = projection.future(3, process_error=False).multiplier[0]
    kept = rho ** np.arange(1, 3)
    first = last - variance / 2
    assert_allclose(np.log(mean), [first, *(kept * last - kept**2 * variance / 2)])
    many = projection.start._replace(
        **{
            name: np.repeat(getattr(projection.start, name), 20_000, axis=0)
            for name in ("sigma_r", "last_deviation")
        }
    )
    drawn = np.log(replace(projection, start=many).future(2).multiplier[:, 1])
    assert drawn.mean() == pytest.approx(rho * last - variance / 2, abs=0.01)
    assert drawn.std() == pytest.approx(at_age.SIGMA_R * np.sqrt(1 - rho**2 or 1), rel=0.02)


def test_a_future_unlike_the_past_gets_a_warning(stock, at_truth):
    projection = projected(at_truth, stock)
    skewed = projection.start._replace(past_multiplier=np.resize([0.25, 1, 4], (1, 16)))
    (warning,) = replace(projection, start=skewed).off_the_past()
    assert "average 1.08 times" in warning and "averaged 1.75 times" in warning
    assert not replace(projection, start=skewed, assessment=stock.set(ADJUSTED)).off_the_past()
    as_wide = replace(projection, start=skewed._replace(sigma_r=np.sqrt([2 * np.log(1.75)])))
    assert not as_wide.off_the_past()
    assert "average 1.00 times" in as_wide.off_the_past(deterministic=True)[0]


def test_next_years_weights_include_those_of_discards(stock, at_truth):
    table = stock.tables["at_age"]
    ages = [name for name in table if name.startswith("age_")]
    table = pd.concat([table, table.query("year == 2016").assign(year=2017)], ignore_index=True)
    table.loc[(table["year"] == 2017) & (table["quantity"] == "discard_weight"), ages] = 9.0
    table.loc[(table["year"] == 2017) & (table["quantity"] == "f_before_spawning"), ages] = 0.9
    catch = pd.concat([stock.catch, stock.catch.tail(1).assign(year=2016)])
    closed = stock.with_tables(at_age=table, catch=catch).set(
        {"advice.forecast_at_age": "next_year"}
    )
    conditions = projected(at_truth, closed).start.conditions
    kept = TRUTH.kept[-1] / (TRUTH.kept[-1] + at_age.DYING * (1 - TRUTH.kept[-1]))
    expected = kept * TRUTH.kept_weight[-1] + (1 - kept) * 9
    assert_allclose(conditions.catch_weight.squeeze()[2:], expected)
    assert_allclose(conditions.before_spawning[0, 1], 0.9)


def test_catch_limits_take_a_mean_f_and_the_surveyed_recruits(stock, at_truth):
    limited = stock.set({"advice.catch_limits": {"f": 0.3}})
    found = saa.forecast(
        replace(at_truth, assessment=limited), rule="catch_limits", deterministic=True
    )
    scale = 0.3 / TRUTH.f[-1, 1:4].mean()
    z, kept = TRUTH.m[-1] + scale * TRUTH.f[-1], TRUTH.kept[-1]
    met = TRUTH.numbers[-1] * scale * TRUTH.met[-1] * -np.expm1(-z) / z
    dead = kept * TRUTH.kept_weight[-1] + at_age.DYING * (1 - kept) * TRUTH.discard_weight[-1]
    assert found.decision_table()["catch"].iloc[0] == pytest.approx(met @ dead)
    assert found.catch_limits["ofl"].iloc[0] == pytest.approx(met @ dead)


def test_reference_points_of_a_walk_get_a_warning(stock, at_truth):
    walking = stock.set(NO_MULTIPLIERS | {"recruitment.deviations.random_walk": True})
    points = saa.reference_points(replace(at_truth, assessment=walking))
    assert "R0 is only the level that it started from" in " ".join(points.warnings)


def _unfished(structure, vector, inputs):
    values = Values(structure, vector, inputs)
    history = without_fishing(structure, inputs, values, run_history(structure, inputs, values))
    return {"f": history.years.f, "weight": history.schedule.conditions.weight}


def unfished(stock):
    problem = build_problem(stock)
    with runtime.precise():
        return runtime.run(_unfished, problem.structure, problem.table.values, problem.inputs)


def test_an_unfished_stock_is_not_fished_in_its_last_year(stock):
    assert not unfished(stock)["f"].any()


def test_an_unfished_stock_keeps_its_rescaled_weights():
    keys = {
        "name": "Rescaled (simulated)",
        "population": {"plus_group": 4},
        "natural_mortality": {"rate": 0.4},
        "growth": {
            "from_curve": True,
            "age_young": 1,
            "age_old": 3,
            "length_young": 12,
            "length_old": 19,
            "rate": 0.8,
            "spread": "sd",
            "spread_by_age": {0: 1.5},
            "length_bins": list(range(2, 26, 2)),
        },
        "weight": {"coefficient": 1e-5, "exponent": 3, "mean": 0.05},
        "maturity": {"form": "by_age", "values": [0, 1, 1, 1, 1]},
        "recruitment": {"form": "mean", "ln_r0": 10, "sigma_r": 0.5},
        "fleets": {"seine": {"type": "fishery", "catch_units": "thousands"}},
    }
    catch = pd.DataFrame({"year": range(2001, 2006), "catch": 10_000})
    stock = Assessment.build(keys, {"catch": catch})
    fitted = saa.evaluate(stock, gradient=False).population["weight"]
    assert fitted.values[-1].max() > 1.1 * fitted.values[0].max()
    assert_allclose(unfished(stock)["weight"].squeeze(), fitted.squeeze())


def test_a_peel_has_no_catch_at_age_in_its_last_year(stock):
    """Its survey is the average of the whole year, so time alone does not tell them apart."""
    peel = stock.set({"fleets.spring.numbers_at_age.month": None}).peel(2)
    rows = peel.tables["numbers_at_age"].query("use and year <= 2014")
    assert rows.groupby("fleet")["year"].max().to_dict() == {"spring": 2014, "trawl": 2013}


def test_a_hindcast_gives_a_new_yearly_value_the_mean_of_the_earlier(stock):
    yearly = {"value": 0.2, "yearly": {"value": 0.2, "bounds": [0.01, 2]}}
    base = SimpleNamespace(assessment=stock.set({"fleets.eggs.index.extra_se": yearly}))
    name = base.assessment.series[1].name
    peel = SimpleNamespace(estimates={f"{name}_2001": 0.3, f"{name}_2002": 0.5})
    assert _usual_yearly_values(base, peel)[f"{name}_2016"] == pytest.approx(0.4)


def test_a_hindcast_leaves_a_recruitment_walk_where_it_was(stock):
    walking = stock.set(NO_MULTIPLIERS | {"recruitment.deviations.random_walk": True})
    base = saa.evaluate(walking)
    peel = SimpleNamespace(
        assessment=walking.peel(1),
        estimates={name: x for name, x in base.estimates.items() if "2016" not in name},
    )
    found, fitted = (
        _projected(base, x).query("year == 2016 and fleet == 'spring'")["expected"].iloc[0]
        for x in (peel, base)
    )
    step = TRUTH.deviations[-2] - TRUTH.deviations[-1]
    fished = TRUTH.f[-1, 0] * (1 - TRUTH.met[-2, 0] / TRUTH.met[-1, 0]) / 4
    assert np.log(found / fitted) == pytest.approx(step + fished)


def test_a_survey_with_only_an_estimated_error_has_a_catchability(stock):
    start = SimpleNamespace(past_ssb_total=TRUTH.ssb[None], past_fraction_female=1)
    free = stock.set({"fleets.eggs.index.catchability": "analytic"})
    expected = np.exp(np.log(stock.indices["value"] / TRUTH.ssb).mean())
    assert_allclose(catchability(free, "eggs", start), [expected])


def test_strategies_that_cannot_be_simulated_are_refused(stock):
    with pytest.raises(InputError, match="cannot simulate the catch at age"):
        checked_strategy("a", Strategy(maximum_rate=0.1, indicator="model"), stock, 5)
    with pytest.raises(InputError, match="spawns after fishing has begun"):
        check_stock("a", Stock(assessment="x", survey_lag=0), stock, 10)


def test_advice_that_cannot_be_honoured_is_refused(stock):
    with pytest.raises(InputError, match="f_at_age has no future"):
        check_advice_names(stock.set({"advice.catch_limits": {"runs_on": ["selectivity"]}}))
    fixed = {"advice.ices": {"f_msy": 0.3, "trigger": 1000}, "advice.fleets.trawl.fixed_f": 0.1}
    with pytest.raises(InputError, match="fleets cannot fix the F of one"):
        check_advice_names(stock.set(fixed))


def test_a_last_year_needs_its_catch_if_some_f_comes_before_spawning():
    keys, tables = at_age.settings(TRUTH), at_age.tables(TRUTH)
    del keys["fleets"]["trawl"]["f_at_age"]
    keys["fleets"]["spring"]["numbers_at_age"]["month"] = 1
    with pytest.raises(InputError, match="biomass of 2016 depends on what is caught"):
        Assessment.build(keys, tables)


def test_mean_f_and_catch_at_age_need_fish_and_fishing(stock):
    with pytest.raises(InputError, match="no fish is younger than 2"):
        stock.set({"fishing.mean_f_ages": [1, 4]})
    with pytest.raises(InputError, match="some in 2003, when its catch of 0"):
        stock.with_tables(
            catch=stock.catch.assign(catch=lambda x: x["catch"] * (x["year"] != 2003))
        )
