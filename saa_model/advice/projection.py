"""Where each draw of a projection starts, and the recruitment and mortality that lie ahead of it.

Forecasts and strategy evaluation both step from here with `dynamics.advance_year`.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from saa_model.advice.draws import NORMAL, Draws, NoApproximation, Outputs, random_stream
from saa_model.advice.equilibria import POINTS, Choices, read_choices, reference_biomass
from saa_model.advice.sources import Estimate, curve_is_median
from saa_model.advice.typical_year import (
    Averaging,
    average,
    averaging,
    mean_conditions,
    typical_year,
)
from saa_model.assessment import Assessment
from saa_model.engine.inputs.population import age_mask, weights_in
from saa_model.errors import InputError, require_count, suggest
from saa_model.inference.parts import own_bounds
from saa_model.model.fishing.removal import Removal, Season, fish_at_rate
from saa_model.model.fishing.solver import f_for_catch
from saa_model.model.inputs import Inputs
from saa_model.model.population.dynamics import Conditions, State
from saa_model.model.population.history import run_history
from saa_model.model.population.recruitment import STOCK_RECRUIT, StockRecruit
from saa_model.model.population.schedule import build_schedule
from saa_model.model.structure import Frame, Structure
from saa_model.model.values import Values

# NumPy with a first axis of draws, or JAX for one draw.
Array = Any

RECRUITMENT = ("curve", "recent", "recent_deviations")
OFF_THE_CURVE = 0.1  # of past recruitment's mean, to be worth a warning
# The normal approximation is lognormal for all but these, which are normal within their limits.
# The logarithm of a selectivity near zero can have a standard error of 100.
LIMITS: dict[str, tuple[float, float]] = {
    "selectivity": (0, 1),
    "fecundity": (0, np.inf),
    "relative_f": (0, np.inf),
    "fixed_f": (0, np.inf),
    "catch_share": (0, 1),
    "kept_share": (0, 1),
    "sex_change": (0, 1),
    "movement": (0, 1),
    "infection": (0, 1),
    "before_spawning": (0, 1),
    "shape": (-np.inf, np.inf),
    "autocorrelation": (-0.99, 0.99),
    "last_deviation": (-np.inf, np.inf),
}
LARGEST_LOG_SE = 3


class Start(NamedTuple):
    """The stock as the year after the last catch begins."""

    state: State
    conditions: Conditions  # without mass mortality
    stock_recruit: StockRecruit
    regime: Array  # multiplies recruitment
    last_deviation: Array  # of the year of the last catch, or of the next if that is known
    sigma_r: Array
    autocorrelation: Array  # 1 for a random walk
    mass_mortality: Array  # [age]: what an event multiplies M by
    fraction_female: Array
    relative_f: Array  # [season, fishery]: the F of each when the year's F is 1
    fixed_f: Array  # [season, fishery]: of those that fish on whatever the others do
    catch_share: Array  # [season, fishery], of the year's tonnes
    unfished_total: Array  # the spawning biomass of both sexes that depletion is measured from
    past_ssb_total: Array  # [year]
    past_fraction_female: Array  # [year]
    past_recruits: Array  # [year]
    past_multiplier: Array  # [year]: recruits over those on the stock-recruit curve


class Future(NamedTuple):
    """Arrays by year. Recruits are the curve's × `multiplier`, plus `recruits`."""

    multiplier: Array
    recruits: Array
    struck: Array  # by a mass mortality


@dataclass(frozen=True, eq=False)
class Projection:
    assessment: Assessment
    frame: Frame
    basis: str  # as in `Draws`
    start: Start
    # Each draw's total spawning biomass at the managers' reference points, and then the model's.
    levels: Outputs
    curve_is_median: bool  # of recruitment, and otherwise its mean

    @property
    def draws(self) -> int:
        return len(self.start.sigma_r)

    @property
    def estimated_recruitment(self) -> np.ndarray:
        """[year]: whether its recruitment has a deviation that the data inform."""
        estimated = self.assessment.series[0].estimated
        return np.array([estimated.get(str(year), False) for year in self.assessment.catch_years])

    def off_the_past(self, deterministic: bool = False) -> list[str]:
        """A warning, since without a bias adjustment σR is often only a penalty's weight, and
        nothing makes recruits from the curve average what past ones did."""
        recruitment, start = self.assessment.settings.recruitment, self.start
        years = np.flatnonzero(self.estimated_recruitment)
        is_level = recruitment.bias_adjustment.maximum or recruitment.deviations.random_walk
        if is_level or not len(years):
            return []
        past = np.median(start.past_multiplier[:, years] / start.regime[:, None], axis=0).mean()
        is_skewed = self.curve_is_median and not deterministic
        future = np.exp(np.median(start.sigma_r) ** 2 / 2) if is_skewed else 1.0
        if abs(past / future - 1) < OFF_THE_CURVE:
            return []
        return [
            f"Future recruits average {future:.2f} times the stock-recruit curve, but past ones "
            f"averaged {past:.2f} times it (recruitment.bias_adjustment.maximum is 0). "
            'Recruitment "recent_deviations" keeps their level.'
        ]

    def future(self, years: int, **assumptions: Any) -> Future:
        """As `draw_future`. A first year that the assessment has observed keeps its estimated
        recruitment, and has a mass mortality only if the assessment does."""
        assessment, year = self.assessment, self.assessment.years[-1]
        is_known, estimated = knows_first_recruits(assessment), self.estimated_recruitment
        assumptions |= {"first_is_known": is_known, "curve_is_median": self.curve_is_median}
        future = draw_future(self.start, years, estimated=estimated, **assumptions)
        if year in assessment.catch_years:
            return future
        multiplier, recruits, struck = (array.copy() for array in future)
        struck[:, 0] = year in assessment.mass_mortality_years
        if is_known:
            multiplier[:, 0], recruits[:, 0] = self.start.past_multiplier[:, -1], 0
        return Future(multiplier, recruits, struck)


def knows_first_recruits(assessment: Assessment) -> bool:
    """Whether the assessment has the recruitment of the year after the last catch."""
    year = assessment.years[-1]
    return year not in assessment.catch_years and assessment.series[0].is_known(str(year))


def conditions_in(start: Start, struck: Array) -> Conditions:
    """One draw's conditions in a year with or without a mass mortality."""
    mortality = start.conditions.natural_mortality * jnp.where(struck, start.mass_mortality, 1)
    return start.conditions._replace(natural_mortality=mortality)


def recruits_in(frame: Frame, start: Start, year: Future, spawning_biomass: Array) -> Array:
    """One draw's recruits in one year of its future."""
    return (
        start.stock_recruit.recruits(frame.stock_recruit, spawning_biomass, year.multiplier)
        + year.recruits
    )


def take_catch(
    frame: Frame,
    start: Start,
    number: int,
    season: Season,
    tonnes: Array,
    most: Array,
    f: Array = 0.0,
) -> Removal:
    """Kill `tonnes` [fishery] in a season, beside any known `f` and that of the fixed fisheries."""
    known = start.fixed_f[number] + f
    solved = f_for_catch(frame, season, tonnes, most, dead=True, other_f=known)
    return fish_at_rate(frame, season, solved + known)


def build_projection(
    estimate: Estimate, *, draws: int | None = None, seed: int = 0, point: bool = False
) -> Projection:
    """A posterior's draws (all, or `draws` spread evenly over them), or draws from a fit's normal
    approximation. With `point`, every draw is the fit's estimate."""
    source = Draws(estimate, draws, seed, point)
    assessment, structure = estimate.assessment, source.problem.structure
    event, ages = assessment.settings.mass_mortality, structure.ages
    struck_ages = age_mask(ages, event.first_age, event.last_age) if event else np.zeros(ages)
    ahead = averaging(assessment, "forecast_years")
    at_age = None
    if assessment.settings.advice.forecast_at_age == "next_year":
        at_age = weights_in(assessment, structure, assessment.catch_years.stop)
    fished = len(assessment.catch_years)
    known = fished + knows_first_recruits(assessment)
    more = (ahead, read_choices(assessment), struck_ages, at_age, fished, known)
    lowest, highest = STOCK_RECRUIT[structure.frame.stock_recruit].steepness
    limits = {"steepness": (lowest + 1e-4, highest), "own": own_bounds(assessment)}
    outputs = source.of(_start, *more, limits=LIMITS | limits)
    if source.basis == NORMAL:
        _reconcile(assessment, outputs)
    kinds = (State, Conditions, StockRecruit)
    parts = [kind._make(outputs.pop(name, None) for name in kind._fields) for kind in kinds]
    start = Start._make([*parts, *(outputs[name] for name in Start._fields[len(parts) :])])
    declared = assessment.settings.advice.reference_points
    unit = np.ones(source.count) if declared.units == "tonnes" else start.unfished_total
    levels = {name: level * unit for name, level in declared.given.items()}
    levels |= {name: outputs[name] for name in POINTS[1:]}
    is_median = curve_is_median(estimate)
    return Projection(assessment, structure.frame, source.basis, start, levels, is_median)


def draw_future(
    start: Start,
    years: int,
    *,
    estimated: ArrayLike = (),
    seed: int = 0,
    recruitment: str = "curve",
    recent_years: int = 10,
    autocorrelation: float | None = None,
    mass_mortality: float = 0.0,
    process_error: bool = True,
    first_is_known: bool = False,
    curve_is_median: bool = False,
) -> Future:
    """Random recruitment and mass mortalities, [draw, year].

    On the `curve`, d(y) = ρ d(y - 1) + σR √(1 - ρ²) N(0, 1) continues from the last deviation, and
    recruits are multiplied by exp(d - σR² / 2); ρ is the assessment's unless given. `recent`
    resamples the recruits, and `recent_deviations` their ratios to the curve, of the last
    `recent_years` that are `estimated` [year]. `mass_mortality` is the yearly chance of one.
    Without `process_error`, each year has the mean of its multipliers or recruits. A random walk
    has d(y) = d(y - 1) + σR N(0, 1) and exp(d), and without `process_error` stays where it is.
    With `first_is_known`, the last deviation is the first year's own. With `curve_is_median`, the
    multiplier is exp(d), and without `process_error` it is the median of that.
    """
    _check_future(recruitment, autocorrelation, mass_mortality)
    shape = (years, len(start.sigma_r))
    # Separate streams, filled year by year: one choice leaves the other random numbers alone.
    struck = (random_stream(seed, 1).random(shape) < mass_mortality).T
    generator, nothing = random_stream(seed, 2), np.zeros(struck.shape)
    if recruitment == "curve":
        rho = start.autocorrelation if autocorrelation is None else autocorrelation
        # The SD to adjust for, of which a random walk has none.
        spread = start.sigma_r * (rho < 1) * (not curve_is_median)
        if not process_error:
            kept = rho ** (np.arange(1, years + 1) - first_is_known)[:, None]
            logarithm = kept * start.last_deviation - (kept * spread) ** 2 / 2
            return Future((start.regime * np.exp(logarithm)).T, nothing, struck)
        deviations = [start.last_deviation] * (1 + first_is_known)
        step = start.sigma_r * np.where(rho < 1, np.sqrt(1 - rho**2), 1)
        for noise in generator.standard_normal(shape)[int(first_is_known) :]:
            deviations.append(rho * deviations[-1] + step * noise)
        logarithm = np.array(deviations[1:]) - spread**2 / 2
        return Future((start.regime * np.exp(logarithm)).T, nothing, struck)

    pool = np.flatnonzero(estimated)
    if not len(pool):
        raise InputError('No recruitment is estimated, so none can be resampled. Use "curve".')
    pool = pool[-require_count("recent_years", recent_years, 1, len(pool)) :]
    past = start.past_recruits if recruitment == "recent" else start.past_multiplier
    if process_error:
        chosen = np.take_along_axis(past, generator.choice(pool, shape).T, axis=1)
    else:
        chosen = nothing + past[:, pool].mean(axis=1, keepdims=True)
    if recruitment == "recent":
        return Future(nothing, chosen, struck)
    return Future(chosen, nothing, struck)


def _check_future(recruitment: str, autocorrelation: float | None, chance: float) -> None:
    if recruitment not in RECRUITMENT:
        raise InputError(
            f"Unknown recruitment {recruitment!r}. {suggest(str(recruitment), RECRUITMENT)}"
        )
    if autocorrelation is not None and not -1 < autocorrelation < 1:
        raise InputError(f"autocorrelation must lie between -1 and 1, but is {autocorrelation}.")
    if autocorrelation is not None and recruitment != "curve":
        raise InputError('autocorrelation applies only to recruitment "curve". Remove one of them.')
    if not 0 <= chance <= 1:
        raise InputError(f"mass_mortality is a yearly chance from 0 to 1, but is {chance}.")


def _start(
    structure: Structure,
    vector: Array,
    inputs: Inputs,
    ahead: Averaging,
    choices: Choices,
    struck_ages: Array,
    at_age: dict[str, Array] | None,
    years_fished: Array,
    years_known: Array,
) -> dict[str, Array]:
    values = Values(structure, vector, inputs)
    history = run_history(structure, inputs, values)
    typical = typical_year(structure, inputs, history, ahead)._asdict()
    conditions, curve = typical.pop("conditions"), typical.pop("stock_recruit")
    if at_age is not None:
        next_year = inputs._replace(biology=inputs.biology._replace(**at_age))
        schedule = build_schedule(structure, next_year, values)
        given, caught = (
            schedule.usual(-1),
            mean_conditions(structure, next_year, schedule, ahead.weights),
        )
        conditions = conditions._replace(
            weight=given.weight,
            catch_weight=caught.catch_weight,
            kept_weight=caught.kept_weight,
            fecundity=given.fecundity,
            before_spawning=given.before_spawning,
        )
    regime = jnp.broadcast_to(values["recruitment_regime"], structure.years)
    severity = values["mass_mortality_severity"][-1] if "mass_mortality_severity" in values else 0.0
    females = history.schedule.fraction_female
    state = jax.tree.map(lambda by_year: by_year[years_fished - 1], history.ends)
    return {
        **{
            name: x for name, x in (state._asdict() | conditions._asdict()).items() if x is not None
        },
        **{name: array for name, array in curve._asdict().items() if array is not None},
        **typical,
        **reference_biomass(structure, inputs, history, choices),
        "spawners": (state.numbers * conditions.fecundity).sum(),
        "regime": jnp.exp(average(ahead.weights.stock_recruit, regime)),
        "last_deviation": values.pieces["recruitment_deviation"][years_known - structure.years - 1],
        "sigma_r": values.base("sigma_r"),
        "autocorrelation": values.base("recruitment_autocorrelation") + inputs.recruitment.walks,
        "mass_mortality": jnp.exp(severity * struck_ages),
        "unfished_total": history.unfished.unfished_spawning_biomass / females[-1],
        "past_ssb_total": history.years.spawning_biomass / females,
        "past_fraction_female": females,
        "past_recruits": history.years.recruits,
        "past_multiplier": history.recruitment_multiplier,
    }


def _reconcile(assessment: Assessment, draws: Outputs) -> None:
    """Make outputs that were each drawn in their own logarithm agree with one another."""
    lowest, highest = np.quantile(draws["spawners"], [0.16, 0.84])
    if not highest < lowest * np.exp(2 * LARGEST_LOG_SE):
        raise NoApproximation(
            f"{assessment.name}: the fit leaves the last biomass undetermined, so its normal "
            "approximation means nothing. Fix or give priors to the parameters that it warns of."
        )
    # Lognormal cohorts would flatter the stock, the least known most of all. So each cohort's mean
    # is put on its estimate, and then all are scaled to the draw's own spawning biomass.
    draws["numbers"] *= np.exp(-np.log(draws["numbers"] + 1e-100).var(axis=0) / 2)
    scale = draws["spawners"] / (draws["numbers"] * draws["fecundity"][:, None]).sum(axis=(1, 2, 3))
    draws["numbers"] *= scale[:, None, None, None]
    draws["recruit_share"] /= draws["recruit_share"].sum(axis=(1, 2), keepdims=True)
    if "movement" in draws:
        draws["movement"] /= draws["movement"].sum(axis=3, keepdims=True)
    draws["catch_share"] /= draws["catch_share"].sum(axis=(1, 2), keepdims=True)
