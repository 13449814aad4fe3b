"""Seeded properties of the population step, on random stocks with three fleets."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saa_model.engine import runtime
from saa_model.model.fishing.removal import fish_at_rate
from saa_model.model.fishing.solver import f_for_catch
from saa_model.model.population.dynamics import Conditions, State, advance_year
from saa_model.model.population.equilibrium import per_recruit
from saa_model.model.structure import Frame, Group, Settlement

FLEETS, SEXES, AGES = 3, 2, 6
IN_NUMBERS = np.array([False, True, False])


def frame_of(*settlements, fishery_areas=(0, 0, 0), **more):
    groups = tuple(Group(sex, 0, x) for sex in range(SEXES) for x in settlements)
    return Frame(groups=groups, areas=max(fishery_areas) + 1, fishery_areas=fishery_areas, **more)


SPATIAL = frame_of(Settlement(), Settlement(1, 0.1), durations=(0.5, 0.5), fishery_areas=(1, 0, 1))
FRAMES = [
    frame_of(Settlement()),
    frame_of(Settlement(1, 0.2), durations=(0.25, 0.75), spawning_time=0.1),
    frame_of(Settlement(age=1, next_year=True), durations=(0.5, 0.5), spawning_season=1),
    SPATIAL,
]
PULSE = replace(FRAMES[0], pulse=True)
seeded = settings(derandomize=True, deadline=None, max_examples=30, database=None)
seeds = st.integers(0, 2**32 - 1)


def random_stock(seed, frame, highest_f):
    """In several areas, fish also move, change sex and are discarded."""
    random, seasons, groups = np.random.default_rng(seed), len(frame.durations), len(frame.groups)
    by_fishery = (seasons, FLEETS, groups, AGES)
    shares = random.dirichlet(np.ones(frame.areas * groups)).reshape(frame.areas, groups)
    conditions = Conditions(
        natural_mortality=random.uniform(0.05, 1.5, (seasons, groups, AGES)),
        weight=random.uniform(0.01, 2, (seasons, groups, AGES)),
        catch_weight=random.uniform(0.01, 2, by_fishery),
        selectivity=random.uniform(0, 1, by_fishery),
        fecundity=random.uniform(0, 1, (groups, AGES)) * (np.arange(AGES) > 1),
        recruit_share=shares,
    )
    if frame.areas > 1:
        moving = random.dirichlet(np.ones(frame.areas), (seasons, frame.areas, groups, AGES))
        conditions = conditions._replace(
            movement=np.moveaxis(moving, -1, 2),
            sex_change=random.uniform(0, 0.3, (seasons, AGES)) * (np.arange(AGES) > 0),
            kept_share=random.uniform(0.2, 1, by_fishery),
            kept_weight=random.uniform(0.01, 2, by_fishery),
        )
    numbers = np.exp(random.uniform(3, 12, (frame.areas, groups, AGES)))
    numbers[..., : frame.groups[0].settlement.age + 1] = 0
    f = random.uniform(0, highest_f, (seasons, FLEETS)) * (random.random((seasons, FLEETS)) < 0.8)
    return conditions, State(numbers, 1000 * shares), f


def at_rate(frame, conditions, state, f):
    def harvest(number, season):
        return fish_at_rate(frame, season, f[number])

    end, year = advance_year(frame, state, conditions, harvest, lambda _: 1000.0)
    return {"end": end.numbers, **year._asdict()}


def at_catch(frame, conditions, state, catch):
    def harvest(number, season):
        f = f_for_catch(frame, season, catch[number], 4.0, in_numbers=IN_NUMBERS)
        return fish_at_rate(frame, season, f)

    return advance_year(frame, state, conditions, harvest, lambda _: 1000.0)[1]._asdict()


def equilibrium(frame, conditions, f):
    return per_recruit(frame, conditions, f)._asdict()


def reported_catch(conditions, year):
    kept, weight = year["catch_at_age"], conditions.catch_weight
    if conditions.kept_share is not None:
        kept, weight = kept * conditions.kept_share, conditions.kept_weight
    return (kept * np.where(IN_NUMBERS[:, None, None], 1, weight)).sum(axis=(2, 3))


@pytest.mark.parametrize("frame", [*FRAMES, replace(SPATIAL, changes_after_ageing=True)])
@seeded
@given(seed=seeds)
def test_every_fish_survives_is_caught_or_dies(frame, seed):
    conditions, state, f = random_stock(seed, frame, 1.5)
    year = runtime.run(at_rate, frame, conditions, state, f)
    natural_deaths, in_area = 0, np.eye(frame.areas)[list(frame.fishery_areas)]
    for season, duration in enumerate(frame.durations):
        natural = conditions.natural_mortality[season]
        total = natural + np.einsum(
            "f,fr,fga->rga", f[season], in_area, conditions.selectivity[season]
        )
        natural_deaths += (
            year["numbers"][season] * natural / total * -np.expm1(-total * duration)
        ).sum()
    settlers = sum(
        year["numbers"][group.settlement.season, :, number, group.settlement.age].sum()
        for number, group in enumerate(frame.groups)
    )
    accounted = year["end"].sum() + year["catch_at_age"].sum() + natural_deaths
    assert accounted == pytest.approx(state.numbers.sum() + settlers, rel=1e-12)
    assert settlers >= 1000 - 1e-9


@seeded
@given(seed=seeds)
def test_a_pulse_is_popes_approximation(seed):
    conditions, state, f = random_stock(seed, PULSE, 0.3)
    year = runtime.run(at_rate, PULSE, conditions, state, f)
    half = np.exp(-conditions.natural_mortality[0] / 2)
    left = (year["numbers"][0, 0] * half - year["catch_at_age"][0].sum(axis=0)) * half
    np.testing.assert_allclose(year["end"][0, :, 1:-1], left[:, :-2], rtol=1e-12)


@pytest.mark.parametrize("frame", [*FRAMES, PULSE])
@seeded
@given(seed=seeds)
def test_the_catch_is_matched_and_its_f_recovered(frame, seed):
    conditions, state, f = random_stock(seed, frame, 0.3 if frame.pulse else 2.5)
    catch = reported_catch(conditions, runtime.run(at_rate, frame, conditions, state, f))
    year = runtime.run(at_catch, frame, conditions, state, catch)
    np.testing.assert_allclose(reported_catch(conditions, year), catch, rtol=1e-8)
    np.testing.assert_allclose(year["f"], f, rtol=1e-6)


@seeded
@given(seed=seeds)
def test_an_impossible_catch_stops_at_the_cap_and_spares_the_other_fleets(seed):
    conditions, state, f = random_stock(seed, FRAMES[0], 0.05)
    catch = reported_catch(conditions, runtime.run(at_rate, FRAMES[0], conditions, state, f))
    catch[0, 0] = 1e9
    year = runtime.run(at_catch, FRAMES[0], conditions, state, catch)
    assert year["f"][0, 0] == pytest.approx(4)
    np.testing.assert_allclose(reported_catch(conditions, year)[0, 1:], catch[0, 1:], rtol=1e-8)


@pytest.mark.parametrize("frame", FRAMES)
@seeded
@given(seed=seeds)
def test_the_equilibrium_is_where_the_step_leads(frame, seed):
    conditions, state, f = random_stock(seed, frame, 1)
    conditions = conditions._replace(natural_mortality=conditions.natural_mortality + 0.5)
    for _ in range(60):
        year = runtime.run(at_rate, frame, conditions, state, f)
        state = state._replace(numbers=year["end"])
    steady = runtime.run(equilibrium, frame, conditions, f)
    for name in ("numbers", "catch_at_age", "spawning_by_area"):
        # The last 0.1% of fish that move are not followed.
        tolerance = 1e-3 if frame.areas > 1 else 1e-6
        np.testing.assert_allclose(1000 * steady[name], year[name], rtol=tolerance)
