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
    return rate * biology.relative_mortality * np.ones((seasons, 1, 1))


def with_mass_mortality(mortality: Array, biology: Biology, values: Values) -> Array:
    """M × exp(severity) in the years and at the ages of the events. [year, season, sex, age]."""
    if biology.mass_mortality is None:
        return mortality
    excess = jnp.expm1(values["mass_mortality_severity"])[:, None] * biology.mass_mortality
    return mortality * (1 + excess[:, None, None, :])


def _between_breakpoints(structure: Structure, values: Values) -> Array:
    """Linear in age at the start of the season, and constant beyond the end points."""
    calendar, points = structure.calendar, structure.mortality.breakpoints
    names = ["natural_mortality", *(f"natural_mortality_{n + 1}" for n in range(1, len(points)))]
    rates = stack([values.by_sex(name) for name in names], axis=2)
    starts = np.array([calendar.start(season) for season in range(len(calendar.durations))])
    born = calendar.settlement_offset - calendar.settlement_age
    age = starts[:, None] + np.arange(structure.ages) - born
    shares = np.stack([np.interp(age, points, unit) for unit in np.eye(len(points))], axis=-1)
    return (rates[:, None, :, None, :] * shares[:, None]).sum(axis=-1)


def _lorenzen(structure: Structure, values: Values, length: Array) -> Array:
    """M ∝ ln(L / (L + L∞ (exp(±K) - 1))) at mid-season length L, with mean 1 at the reference ages.

    That is 1 / length integrated over the year ahead (+) or behind (-). [season, sex, age].
    """
    form, growth = structure.mortality, structure.growth
    assert growth is not None
    rate = values.by_sex("growth_rate")[0] * (1 if form.growth_year == "ahead" else -1)
    increment = (asymptotic_length(growth, values) * jnp.expm1(rate))[:, None]
    middle = length[:, growth.steps_per_season // 2]
    shape = jnp.log(middle / (middle + increment))
    first, last = form.reference_ages
    scale = shape[..., first : last + 1].mean(axis=-1, keepdims=True)
    return shape / (scale if form.rescale_each_season else scale[:1])
