"""Natural mortality."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.growth import asymptotic_length
from saa_model.model.inputs import Biology
from saa_model.model.structure import Structure
from saa_model.model.values import Values, stack


def natural_mortality(
    structure: Structure, biology: Biology, values: Values, length: Array | None
) -> Array:
    """M per year without mass mortalities, [year, season, sex, age].

    Year and sex have length 1 where M does not depend on them.
    """
    rate = values.by_sex("natural_mortality")[:, None, :, None]
    if structure.mortality.form == "breakpoints":
        rate = _between_breakpoints(structure, values)
    elif structure.mortality.form == "lorenzen":
        assert length is not None
        rate = rate * _lorenzen(structure, values, length)
    seasons = len(structure.calendar.durations)
    relative = biology.relative_mortality
    if structure.mortality.interpolate:
        relative = _between_ages(structure, relative)
    return rate * relative * np.ones((seasons, 1, 1))


def with_mass_mortality(mortality: Array, biology: Biology, values: Values) -> Array:
    """M × exp(severity) in the years and at the ages of the events. [year, season, sex, age]."""
    if biology.mass_mortality is None:
        return mortality
    excess = jnp.expm1(values["mass_mortality_severity"])[:, None] * biology.mass_mortality
    return mortality * (1 + excess[:, None, None, :])


def _age_at_season_start(structure: Structure) -> np.ndarray:
    """Years since the settlement month, [season, age]. Before it, age 0 stands for age 1."""
    calendar = structure.calendar
    seasons = np.arange(len(calendar.durations))
    starts = np.array([calendar.start(season) for season in seasons.tolist()])
    born = calendar.settlement_offset - calendar.settlement_age
    unsettled = seasons[:, None] < calendar.settlement_season
    return starts[:, None] + np.maximum(np.arange(structure.ages), unsettled) - born


def _between_ages(structure: Structure, by_age: Array) -> Array:
    """M(a) + t (M(a + 1) - M(a)), t years after the latest settlement month. [season, sex, age]."""
    age = _age_at_season_start(structure)
    whole = np.rint(age - age[:, -1:] + structure.ages - 1).astype(int)
    elapsed = age - whole + (whole[:, :1] > 0)
    change = jnp.diff(by_age, append=by_age[:, -1:])
    return (by_age[:, whole] + elapsed * change[:, whole]).swapaxes(0, 1)


def _between_breakpoints(structure: Structure, values: Values) -> Array:
    """Linear in age at the start of the season, and constant beyond the end points."""
    points = structure.mortality.breakpoints
    names = ["natural_mortality", *(f"natural_mortality_{n + 1}" for n in range(1, len(points)))]
    rates = stack([values.by_sex(name) for name in names], axis=2)
    age = _age_at_season_start(structure)
    shares = np.stack([np.interp(age, points, unit) for unit in np.eye(len(points))], axis=-1)
    return (rates[:, None, :, None, :] * shares[:, None]).sum(axis=-1)


def _lorenzen(structure: Structure, values: Values, length: Array) -> Array:
    """M ∝ ln(L / (L + L∞ (exp(±K) - 1))) at mid-season length L, with mean 1 at the reference ages.

    That is 1 / length integrated over the year ahead (+) or behind (-). [season, sex, age].
    """
    form, growth = structure.mortality, structure.growth
    assert growth is not None
    rate = values.by_sex("growth_rate")[0] * (1 if form.growth_year == "ahead" else -1)
    increment = (asymptotic_length(growth, values)[0] * jnp.expm1(rate))[:, None]
    middle = length[:, growth.steps_per_season // 2]
    # Before settlement, age 0 is too short for the formula and takes its M at settlement.
    settlement = structure.calendar.settlement_season
    unsettled = np.outer(np.arange(len(middle)) < settlement, np.arange(structure.ages) == 0)[
        :, None
    ]
    ratio = middle / (middle + increment)
    shape = jnp.log(jnp.where(unsettled, jnp.abs(ratio), ratio))
    first, last = form.reference_ages
    scale = shape[..., first : last + 1].mean(axis=-1, keepdims=True)
    shape /= scale if form.rescale_each_season else scale[:1]
    return jnp.where(unsettled, shape[settlement], shape)
