"""Seeded properties of the population step, on random stocks with three fleets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saa_model.engine import runtime
from saa_model.model.fishing import f_for_catch, fish_at_rate
from saa_model.model.population.dynamics import Conditions, State, advance_year
from saa_model.model.population.equilibrium import per_recruit
from saa_model.model.structure import Calendar

FLEETS, SEXES, AGES = 3, 2, 6
IN_NUMBERS = np.array([False, True, False])
CALENDARS = [
    Calendar(),
    Calendar((0.25, 0.75), spawning_time=0.1, settlement_season=1, settlement_time=0.2),
    Calendar((0.5, 0.5), spawning_season=1, settlement_age=1, settles_next_year=True),
]
seeded = settings(derandomize=True, deadline=None, max_examples=30, database=None)
seeds = st.integers(0, 2**32 - 1)


def random_stock(seed, calendar, highest_f):
    random, seasons = np.random.default_rng(seed), len(calendar.durations)
    conditions = Conditions(
        natural_mortality=random.uniform(0.05, 1.5, (seasons, SEXES, AGES)),
        weight=random.uniform(0.01, 2, (seasons, SEXES, AGES)),
        catch_weight=random.uniform(0.01, 2, (seasons, FLEETS, SEXES, AGES)),
        selectivity=random.uniform(0, 1, (FLEETS, AGES)),
        fecundity=random.uniform(0, 1, AGES) * (np.arange(AGES) > 1),
        sex_ratio=np.array([0.6, 0.4]),
    )
    numbers = np.exp(random.uniform(3, 12, (SEXES, AGES)))
    numbers[:, : calendar.settlement_age + 1] = 0
    f = random.uniform(0, highest_f, (seasons, FLEETS)) * (random.random((seasons, FLEETS)) < 0.8)
    return conditions, State(numbers, np.array([600.0, 400])), f


def at_rate(calendar, conditions, state, f):
    end, year = advance_year(
        calendar, state, conditions, lambda n, season: fish_at_rate(season, f[n]), lambda _: 1000.0
    )
    return {"end": end.numbers, **year._asdict()}


def at_catch(calendar, conditions, state, catch):
    def harvest(number, season):
        return fish_at_rate(season, f_for_catch(season, catch[number], IN_NUMBERS, 4.0))

    return advance_year(calendar, state, conditions, harvest, lambda _: 1000.0)[1]._asdict()


def equilibrium(calendar, conditions, f):
    return per_recruit(calendar, conditions, f)._asdict()


def reported_catch(conditions, year):
    unit = np.where(IN_NUMBERS[:, None, None], 1, conditions.catch_weight)
    return (year["catch_at_age"] * unit).sum(axis=(2, 3))


@pytest.mark.parametrize("calendar", CALENDARS)
@seeded
@given(seed=seeds)
def test_every_fish_survives_is_caught_or_dies(calendar, seed):
    conditions, state, f = random_stock(seed, calendar, 1.5)
    year = runtime.run(at_rate, calendar, conditions, state, f)
    natural_deaths = 0
    for season, duration in enumerate(calendar.durations):
        natural = conditions.natural_mortality[season]
        total = natural + f[season] @ conditions.selectivity
        natural_deaths += (
            year["numbers"][season] * natural / total * -np.expm1(-total * duration)
        ).sum()
    settlers = year["numbers"][calendar.settlement_season, :, calendar.settlement_age].sum()
    accounted = year["end"].sum() + year["catch_at_age"].sum() + natural_deaths
    assert accounted == pytest.approx(state.numbers.sum() + settlers, rel=1e-12)
    assert settlers >= 1000 - 1e-9


@pytest.mark.parametrize("calendar", CALENDARS)
@seeded
@given(seed=seeds)
def test_the_catch_is_matched_and_its_f_recovered(calendar, seed):
    conditions, state, f = random_stock(seed, calendar, 2.5)
    catch = reported_catch(conditions, runtime.run(at_rate, calendar, conditions, state, f))
    year = runtime.run(at_catch, calendar, conditions, state, catch)
    np.testing.assert_allclose(reported_catch(conditions, year), catch, rtol=1e-8)
    np.testing.assert_allclose(year["f"], f, rtol=1e-6)


@seeded
@given(seed=seeds)
def test_an_impossible_catch_stops_at_the_cap_and_spares_the_other_fleets(seed):
    conditions, state, f = random_stock(seed, CALENDARS[0], 0.05)
    catch = reported_catch(conditions, runtime.run(at_rate, CALENDARS[0], conditions, state, f))
    catch[0, 0] = 1e9
    year = runtime.run(at_catch, CALENDARS[0], conditions, state, catch)
    assert year["f"][0, 0] == pytest.approx(4)
    np.testing.assert_allclose(reported_catch(conditions, year)[0, 1:], catch[0, 1:], rtol=1e-8)


@pytest.mark.parametrize("calendar", CALENDARS)
@seeded
@given(seed=seeds)
def test_the_equilibrium_is_where_the_step_leads(calendar, seed):
    conditions, state, f = random_stock(seed, calendar, 1)
    conditions = conditions._replace(natural_mortality=conditions.natural_mortality + 0.5)
    for _ in range(60):
        year = runtime.run(at_rate, calendar, conditions, state, f)
        state = state._replace(numbers=year["end"])
    steady = runtime.run(equilibrium, calendar, conditions, f)
    for name in ("numbers", "catch_at_age", "spawning_biomass"):
        np.testing.assert_allclose(1000 * steady[name], year[name], rtol=1e-6)
