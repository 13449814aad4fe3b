"""The recruitment and weights that lie ahead of each draw. Every catch option meets the same."""

from typing import Any, NamedTuple

import numpy as np

from saa_model.advice.draws import random_stream
from saa_model.advice.short_term.hockey_stick import HockeyStick, fit_hockey_stick
from saa_model.advice.short_term.outset import Outset, outlooks
from saa_model.assessment import Assessment
from saa_model.assessment.sections.short_term import ShortTerm
from saa_model.errors import InputError

FEWEST_POINTS = 4  # for the three parameters of a hockey stick


class Future(NamedTuple):
    """An area has `recruits` × min(1, its effective spawning biomass / `hinge`). Arrays are
    [draw, year, area]; `weight_scale` runs one year further."""

    recruits: Any
    hinge: Any
    weight_scale: Any


def draw_future(
    assessment: Assessment, settings: ShortTerm, outset: Outset, seed: int
) -> tuple[Future, HockeyStick | None]:
    """Also gives any hockey sticks, whose fields are [draw, area]."""
    draws, _, areas = outset.past_recruits.shape
    # Filled year by year, so that a longer projection leaves the first years alone.
    shape, random, sticks = (settings.years + 1, draws), random_stream(seed, 2), None
    estimated = estimated_years(assessment)
    if settings.recruitment == "recent":
        if settings.recent_years > len(estimated):
            raise _fault(
                assessment,
                f"recent_years is {settings.recent_years}, but recruitment is estimated in "
                f"{len(estimated)} years. Lower it",
            )
        chosen = random.choice(estimated[-settings.recent_years :], shape).T
        recruits = np.take_along_axis(outset.past_recruits, chosen[..., None], axis=1)
        hinge = np.zeros_like(recruits)
    else:
        sticks = _hockey_sticks(assessment, settings, outset, estimated)
        noise = np.exp(sticks.sigma * random.standard_normal((*shape, areas)))
        recruits = (sticks.most * noise).swapaxes(0, 1)
        hinge = sticks.hinge[:, None] + np.zeros_like(recruits)
    return Future(recruits, hinge, _weight_scales(assessment, settings, outset, seed)), sticks


def estimated_years(assessment: Assessment) -> np.ndarray:
    """The places of the years with catch whose recruitment is estimated: by its deviations or, in
    a model with none, by yearly values."""
    runs = [run for run in assessment.series if run.path[0] == "recruitment"]
    years = map(str, assessment.catch_years)
    return np.flatnonzero([any(run.estimated.get(year) for run in runs) for year in years])


def resampled(
    past: np.ndarray, last: np.ndarray, autocorrelation: float, chosen: np.ndarray
) -> np.ndarray:
    """a(y) - ā = ρ (a(y - 1) - ā) + √(1 - ρ²) d(y), held within the range of the `past`.

    `past` is [draw, year], and d is the deviation of its `chosen` [draw, year] from ā, the mean of
    all but its last year. The series starts with `last` [draw].
    """
    mean = past[:, : max(past.shape[1] - 1, 1)].mean(axis=1)
    series = [last]
    for value in np.take_along_axis(past, chosen, axis=1).T:
        kept, new = autocorrelation * (series[-1] - mean), value - mean
        following = mean + kept + np.sqrt(1 - autocorrelation**2) * new
        series.append(np.clip(following, past.min(axis=1), past.max(axis=1)))
    return np.column_stack(series)


def _weight_scales(
    assessment: Assessment, settings: ShortTerm, outset: Outset, seed: int
) -> np.ndarray:
    past, ahead, scales = outset.past_weight_scale, settings.years + 1, []
    if settings.weights == "last":
        return past[:, -1:].repeat(ahead + 1, axis=1)
    years = np.array(assessment.years)
    for number, (name, outlook) in enumerate(outlooks(assessment, settings).items()):
        first, last = map(assessment.year, outlook.weight_years)
        pool = past[:, (first <= years) & (years <= last), number]
        if not pool.size:
            raise _fault(
                assessment,
                f"areas.{name}.weight_years holds none of the model's years. Choose within "
                f"{years[0]}-{years[-1]}",
            )
        chosen = random_stream(seed, 3 + number).integers(pool.shape[1], size=(ahead, len(pool)))
        scales.append(
            resampled(pool, past[:, -1, number], outlook.weight_autocorrelation, chosen.T)
        )
    return np.stack(scales, axis=-1)


def _hockey_sticks(
    assessment: Assessment, settings: ShortTerm, outset: Outset, estimated: np.ndarray
) -> HockeyStick:
    if assessment.settings.population.recruitment_age is not None:
        problem = 'a hockey stick cannot go with recruitment_age. Use recruitment = "recent"'
        raise _fault(assessment, problem)
    found = []
    for number, (name, outlook) in enumerate(outlooks(assessment, settings).items()):
        left_out = [assessment.year(year) for year in outlook.hockey_stick_without]
        used = estimated[~np.isin(assessment.years[0] + estimated, left_out)]
        biomass, recruits = (
            x[:, used, number] for x in (outset.past_biomass, outset.past_recruits)
        )
        usable = ((biomass > 0) & (recruits > 0)).all(axis=0)
        if not recruits.any() and len(used):  # an area that only migrants reach
            found.append(np.zeros((len(recruits), 3)))
            continue
        if usable.sum() < FEWEST_POINTS:
            raise _fault(
                assessment,
                f"a hockey stick needs {FEWEST_POINTS} years of spawners and estimated recruits, "
                f'and {name} has {usable.sum()}. Leave out fewer, or use recruitment = "recent"',
            )
        pairs = zip(biomass[:, usable], recruits[:, usable], strict=True)
        found.append(np.array([fit_hockey_stick(*pair) for pair in pairs]))
    return HockeyStick(*np.transpose(found))


def _fault(assessment: Assessment, problem: str) -> InputError:
    return InputError(f"{assessment.source}: advice.short_term: {problem}.")
