"""One draw of a forecast under every catch option. Pure JAX, on the model's own population step."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from saa_model.advice.forecast.options import Plan
from saa_model.advice.harvest_rules import Rule, quota
from saa_model.advice.limits.rule import LimitRule, limit_catch
from saa_model.advice.projection import Future, Start, conditions_in, recruits_in, take_catch
from saa_model.model.fishing.removal import Removal, Season
from saa_model.model.population.dynamics import State, advance_year, catch_biomass
from saa_model.model.series import yearly_f
from saa_model.model.structure import Frame

TOLERANCE, MAXIMUM_ITERATIONS = 1e-9, 30

Record = dict[str, Array]


class Trial(NamedTuple):
    """A year run with a guess at the catch that gives the exploitation rate."""

    catch: Array
    excess: Array  # rate × biomass - catch
    slope: Array  # of the excess
    number: Array
    outcome: tuple[State, Record]


def project_draw(
    frame: Frame, draw: tuple[Start, Future], plans: Plan, rules: Rule, maximum_f: Array
) -> Record:
    """Each output is [option, year, ...]. Every option meets the same `Future`."""
    start, future = draw

    def project(option: tuple[Plan, Rule]) -> Record:
        plan, rule = option

        def step(carried: tuple[State, Array], year: tuple[Plan, Future]) -> tuple[Any, Record]:
            (state, last_biomass), (asked, ahead) = carried, year
            allowed = asked.follows_rule * quota(rule, last_biomass, start.unfished_total)
            asked = asked._replace(tonnes=asked.tonnes + allowed)
            state, record = _year_at_rate(frame, start, state, asked, ahead, maximum_f)
            return (state, record["ssb_total"]), record

        return jax.lax.scan(step, (start.state, start.past_ssb_total[-1]), (plan, future))[1]

    return jax.lax.map(project, (plans, rules))


def project_limits(
    frame: Frame, draw: tuple[Start, Future], rule: LimitRule, is_known: Array, maximum_f: Array
) -> Record:
    """Each output is [year, ...]. The limits are set from the draw's own stock, with recruits on
    the curve but in a year whose recruitment `is_known`."""
    start, future = draw

    def step(state: State, year: tuple[Any, Future, Array]) -> tuple[State, Record]:
        now, ahead, known = year
        expected = start._replace(regime=jnp.where(known, ahead.multiplier, start.regime))
        requested = limit_catch(frame, expected, state, rule._replace(yearly=now), maximum_f)
        return _take(frame, start, state, requested, 0 * requested, ahead, maximum_f)

    return jax.lax.scan(step, start.state, (rule.yearly, future, is_known))[1]


def _year_at_rate(
    frame: Frame, start: Start, state: State, asked: Plan, ahead: Future, maximum_f: Array
) -> tuple[State, Record]:
    """Fishing can come before spawning, so the secant method solves catch = rate × biomass.
    Without an exploitation rate the first trial is right."""

    def run(catch: Array) -> tuple[State, Record]:
        plan = asked._replace(tonnes=asked.tonnes + catch)
        return _year(frame, start, state, plan, ahead, maximum_f)

    def improve(last: Trial) -> Trial:
        catch = last.catch - last.excess / last.slope
        outcome = run(catch)
        excess = asked.exploitation_rate * outcome[1]["ssb_total"] - catch
        slope = jnp.where(last.number > 0, (excess - last.excess) / (catch - last.catch), -1)
        return Trial(catch, excess, jnp.minimum(slope, -1), last.number + 1, outcome)

    def unsettled(trial: Trial) -> Array:
        is_off = abs(trial.excess) > TOLERANCE * trial.catch
        return (trial.number == 0) | (is_off & (trial.number < MAXIMUM_ITERATIONS))

    zero = jnp.zeros(())
    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(run, zero))
    return jax.lax.while_loop(unsettled, improve, Trial(zero, zero, zero - 1, zero, blank)).outcome


def _year(
    frame: Frame, start: Start, state: State, asked: Plan, ahead: Future, maximum_f: Array
) -> tuple[State, Record]:
    share = start.catch_share
    # A fishery with no recent catch fishes through the seasons as the others do.
    seasons = jnp.where(share.sum(axis=0) > 0, share, share.sum(axis=1, keepdims=True))
    requested = asked.tonnes * share + asked.tonnes_by_fishery * seasons / seasons.sum(axis=0)
    f = asked.f * start.relative_f / yearly_f(frame, start.conditions, start.relative_f)
    return _take(frame, start, state, requested, f, ahead, maximum_f)


def _take(
    frame: Frame, start: Start, state: State, requested: Array, f: Array, ahead: Future, most: Array
) -> tuple[State, Record]:
    """`requested` tonnes and a given `f`, [season, fishery]. Fisheries whose F is fixed fish on
    beside them, and what they kill is `bycatch`."""
    conditions = conditions_in(start, ahead.struck)

    def harvest(number: int, season: Season) -> Removal:
        return take_catch(frame, start, number, season, requested[number], most, f[number])

    state, year = advance_year(
        frame, state, conditions, harvest, lambda ssb: recruits_in(frame, start, ahead, ssb)
    )
    dead = catch_biomass(conditions, year.catch_at_age).sum(axis=0)
    is_advised = ~start.fixed_f.any(axis=0)
    record = {
        "ssb_total": year.spawning_biomass / start.fraction_female,
        "recruits": year.recruits,
        "f": yearly_f(frame, conditions, year.f),
        "requested": jnp.where(f.any(), is_advised * dead, requested.sum(axis=0)),
        "achieved": is_advised * dead,
        "bycatch": (~is_advised * dead).sum(),
    }
    if conditions.kept_share is not None:
        record["kept"] = is_advised * catch_biomass(conditions, year.catch_at_age, kept=True).sum(
            axis=0
        )
    if frame.areas > 1:
        record["ssb_total_by_area"] = year.spawning_by_area / start.fraction_female
    return state, record
