import dataclasses

import numpy as np
import pandas as pd
import pytest

import saa_model as saa
from saa_model.assessment.tables.at_age import AtAge
from saa_model.engine.problem import build_problem


def scalar(stock, name):
    return next(named.scalar for named in stock.scalars if named.name == name)


def small_stock(tables=None, **changes):
    settings = {
        "name": "Simulated",
        "population": {"plus_group": 2, "weights": "table"},
        "natural_mortality": {"rate": 0.3},
        "recruitment": {"steepness": 0.7, "sigma_r": 0.5},
        "fleets": {"St. Vincent": {"type": "fishery", "selectivity": "logistic"}},
    }
    at_age = pd.DataFrame(
        [(None, "weight", 1, 2, 3), (2001, "weight", 2, 3, 4), (None, "maturity", 0, 0.5, 1)],
        columns=["year", "quantity", "age_0", "age_1", "age_2"],
    )
    catch = pd.DataFrame({"year": [2000, 2001, 2002], "catch": 1.0})
    return saa.Assessment.build(
        settings | changes, {"catch": catch, "at_age": at_age} | (tables or {})
    )


def test_changes_make_a_copy_and_leave_the_original(sardine):
    changed = sardine.set(ln_r0=16)
    assert (scalar(changed, "ln_r0").value, scalar(changed, "ln_r0").estimate) == (16, False)
    assert (scalar(sardine, "ln_r0").value, scalar(sardine, "ln_r0").estimate) == (16.5, True)
    table = sardine.catch
    table["catch"] = 0
    assert sardine.catch["catch"].iloc[-1] == 42_750
    with pytest.raises(dataclasses.FrozenInstanceError):
        sardine.settings = None


def test_any_parameter_can_be_freed_and_given_a_prior(sardine):
    prior = {"form": "lognormal", "median": 0.75, "sd": 0.1}
    changed = sardine.set(growth_rate={"estimate": True, "bounds": [0.1, 2], "prior": prior})
    rate = scalar(changed, "growth_rate")
    assert (rate.value, rate.estimate, rate.prior.median) == (0.75, True, 0.75)
    with pytest.raises(saa.InputError, match="needs bounds"):
        sardine.set({"growth_rate.estimate": True})


def test_none_removes_a_section(sardine):
    assert sardine.set(mass_mortality=None).mass_mortality_years == []


def test_year_settings_follow_a_new_year_of_catch(sardine):
    catch = pd.concat([sardine.catch, pd.DataFrame({"year": [2018], "catch": [42_750]})])
    later = sardine.with_tables(catch=catch)
    assert later.years[-1] == 2018
    assert list(later.series[0].estimated)[-1] == "2018"
    bias = build_problem(later).inputs.recruitment.bias_adjustment[-8:]
    np.testing.assert_allclose(bias, 0.533 * np.array([6, 6, 5, 4, 3, 2, 1, 0]) / 6, atol=1e-12)


def test_a_peel_moves_years_that_were_written_out(sardine):
    written_out = sardine.set(
        {
            "recruitment.deviations.years": [1992, 2016],
            "recruitment.bias_adjustment.years": [1982, 1994, 2011, 2017],
        }
    )
    peeled = written_out.peel(2)
    assert peeled.settings.recruitment.deviations.years == (1992, 2014)
    assert peeled.settings.recruitment.bias_adjustment.years == (1982, 1994, 2009, 2015)
    assert peeled.indices["year"].max() == 2014


def test_a_selectivity_named_alone_is_estimated_and_fleet_names_may_hold_dots():
    stock = small_stock()
    assert scalar(stock, "St. Vincent.age_50").estimate
    changed = stock.set({"St. Vincent.age_50": 1, "fleets.St. Vincent.catch_log_se": 0.1})
    assert not scalar(changed, "St. Vincent.age_50").estimate
    assert changed.settings.fleets["St. Vincent"].catch_log_se == 0.1


def test_a_row_with_a_blank_year_serves_the_other_years():
    table = AtAge(small_stock().tables["at_age"])
    assert table.fecundity([2000, 2001], 1).tolist() == [[0, 1, 3], [0, 1.5, 4]]


def test_a_year_without_weights_is_refused():
    at_age = small_stock().at_age.fillna({"year": 2000})
    with pytest.raises(saa.InputError, match="weight for 2002"):
        small_stock({"at_age": at_age})


def test_too_many_estimated_parameters_are_refused():
    walk = {"value": 0, "deviations": {"sd": 0.1}}
    selectivity = {"form": "random_walk", "steps": {"1": walk, "2": walk}}
    fleets = {"net": {"type": "fishery"}} | {
        f"survey {number}": {"type": "survey", "selectivity": selectivity} for number in range(6)
    }
    with pytest.raises(saa.InputError, match="the limit is 5000"):
        small_stock(
            {"catch": pd.DataFrame({"year": range(1600, 2020), "catch": 1.0})}, fleets=fleets
        )


def blocks(years, value, effect="replace"):
    return {"effect": effect, "periods": [{"years": years, "value": value}]}


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("maturity_slope", -5, "opposite of Stock Synthesis's"),
        ("length_old", 1.69, "more than length_young"),
        ("natural_mortality.blocks", blocks([2000, 2005], -0.1), "block_2000 is -0.1"),
        ("steepness.blocks", blocks([2000, 2005], 1.5), "0.2 to 1"),
        ("natural_mortality.blocks", blocks([1900, 1905], 0.5), "miss the model's years"),
        ("natural_mortality.deviations", {"years": [2100, 2105], "sd": 1}, "miss the model's"),
        ("recruitment.deviations.years", [1892, 1917], "miss the model's years"),
        ("natural_mortality.deviations", {"sd": 1, "autocorrelation": 0.5}, "autoregressive"),
        ("fecundity", {"form": "by_age", "values": [1] * 10}, r"\[maturity\] is not used"),
        ("fleets.depm.catch_units", "thousands", "index.measures"),
    ],
)
def test_settings_that_would_mislead_or_do_nothing_are_refused(sardine, key, value, message):
    with pytest.raises(saa.InputError, match=message):
        sardine.set({key: value})


def test_a_block_that_is_not_a_replacement_may_be_negative(sardine):
    changed = sardine.set({"natural_mortality.blocks": blocks([2000, 2005], -0.1, "multiply")})
    assert scalar(changed, "natural_mortality.block_2000").value == -0.1


def test_an_age_cannot_take_two_steps():
    walk = {"form": "random_walk", "steps": {"1": 0.5, "2": 0.1}, "repeated_steps": [2]}
    with pytest.raises(saa.InputError, match="age 2 is in both"):
        small_stock(fleets={"net": {"type": "fishery", "selectivity": walk}})


def test_ages_without_a_fleet_are_not_given_to_the_fishery_when_a_survey_expects_some():
    fleets = {"net": {"type": "fishery"}, "trawl": {"type": "survey", "ages": {"month": 6}}}
    ages = pd.DataFrame({"year": [2001], "age_0": 5, "age_1": 9, "age_2": 3})
    with pytest.raises(saa.InputError, match="the fleet is not given"):
        small_stock({"age_compositions": ages}, fleets=fleets)


def test_a_change_to_ages_at_length_keeps_what_it_had_from_the_ages(sardine):
    stock = sardine.set({"fleets.purse_seine.ages_at_length.likelihood_multiplier": 0.5})
    fleet = stock.settings.fleets["purse_seine"]
    assert fleet.ages.ageing_error
    assert fleet.ages_at_length == fleet.ages.model_copy(update={"likelihood_multiplier": 0.5})
