"""Natural mortality. Each form gives M per year, [year, season, group, age]."""

from collections.abc import Callable
from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.biology.growth import Lengths
from saa_model.model.inputs import Biology
from saa_model.model.parts.lookup import Forms
from saa_model.model.structure import Structure
from saa_model.model.values import Values

Mortality = Annotated[Array, "year season group age"]


def natural_mortality(
    structure: Structure, biology: Biology, values: Values, lengths: Lengths | None
) -> Mortality:
    """Without mass mortalities."""
    if lengths is not None and not structure.mortality.follows_growth:
        lengths = jax.tree.map(lambda array: array[:1], lengths)
    rate = MORTALITY[structure.mortality.form](structure, biology, values, lengths)
    return rate * np.ones((structure.seasons, 1, structure.ages))


def with_mass_mortality(mortality: Mortality, biology: Biology, values: Values) -> Mortality:
    """M × exp(severity) in the years and at the ages of the events."""
    if biology.mass_mortality is None:
        return mortality
    excess = jnp.expm1(values["mass_mortality_severity"])[:, None] * biology.mass_mortality
    return mortality * (1 + excess[:, None, None, :])


def _parameter(values: Values, *names: str) -> Mortality:
    return values.by_group(*names)[:, None, :, None]


def _constant(structure: Structure, biology: Biology, values: Values, _: object) -> Mortality:
    return _parameter(values, "natural_mortality")


def _by_age(structure: Structure, biology: Biology, values: Values, _: object) -> Mortality:
    """If interpolated, M(a) + t (M(a + 1) - M(a)), t years after the latest settlement month."""
    relative = biology.relative_mortality
    if structure.mortality.interpolate:
        age = _age_at_season_start(structure)
        whole = np.rint(age - age[..., -1:] + structure.ages - 1).astype(int)
        elapsed = age - whole + (whole[..., :1] > 0)
        change = jnp.diff(relative, append=relative[:, -1:])
        group = np.arange(len(relative))[:, None]
        relative = relative[group, whole] + elapsed * change[group, whole]
    return _parameter(values, "natural_mortality") * relative


def _table(structure: Structure, biology: Biology, values: Values, _: object) -> Mortality:
    assert biology.natural_mortality is not None
    return _parameter(values, "natural_mortality_multiplier") * biology.natural_mortality


def _breakpoints(structure: Structure, biology: Biology, values: Values, _: object) -> Mortality:
    """Linear in age at the start of the season, and constant beyond the end points."""
    points, age = structure.mortality.breakpoints, _age_at_season_start(structure)
    names = ["natural_mortality", *(f"natural_mortality_{n + 1}" for n in range(1, len(points)))]
    shares = (np.interp(age, points, unit) for unit in np.eye(len(points)))
    terms = (_parameter(values, name) * share for name, share in zip(names, shares, strict=True))
    return sum(terms, jnp.zeros(()))


def _lorenzen(
    structure: Structure, biology: Biology, values: Values, lengths: Lengths | None
) -> Mortality:
    """M ∝ ln(L / (L + L∞ (exp(±K) - 1))) at mid-season length L, with mean 1 at the reference ages.

    That is 1 / length integrated over the year ahead (+) or behind (-).
    """
    assert lengths is not None
    form, frame, middle = structure.mortality, structure.frame, _mid_season(lengths)
    rate = lengths.curve.rate[..., -1:] * (1 if form.growth_year == "ahead" else -1)
    ratio = middle / (middle + (lengths.curve.infinity * jnp.expm1(rate))[:, None])
    # Before settlement, age 0 is too short for the formula and takes its M at settlement.
    settlement = frame.of_groups(lambda group: group.settlement.season)[:, None]
    season = np.arange(structure.seasons)[:, None, None]
    unsettled = (season < settlement) & (np.arange(structure.ages) == 0)
    shape = jnp.log(jnp.where(unsettled, jnp.abs(ratio), ratio))
    first, last = form.reference_ages
    scale = shape[..., first : last + 1].mean(axis=-1, keepdims=True)
    shape /= scale if form.rescale_each_season else scale[:, :1]
    at_settlement = (shape * (season == settlement)).sum(axis=1, keepdims=True)
    return _parameter(values, "natural_mortality") * jnp.where(unsettled, at_settlement, shape)


def _by_maturity(
    structure: Structure, biology: Biology, values: Values, lengths: Lengths | None
) -> Mortality:
    """M = J + (rate - J) σ(slope (L - midpoint)), with J = juvenile rate × (L / reference)^exponent
    at mid-season length L (Maunder and others 2023)."""
    assert lengths is not None
    length = _mid_season(lengths)
    rate, reference, exponent, slope, midpoint = (
        _parameter(values, f"natural_mortality_{key}", f"maturity_{key}")
        for key in ("juvenile_rate", "reference_length", "exponent", "slope", "midpoint")
    )
    juvenile = rate * (length / reference) ** exponent
    mature = jax.nn.sigmoid(slope * (length - midpoint)) * (biology.can_mature > 0)
    return juvenile + (_parameter(values, "natural_mortality") - juvenile) * mature


def _mid_season(lengths: Lengths) -> Annotated[Array, "year season group age"]:
    return lengths.mean[:, :, lengths.mean.shape[2] // 2]


def _age_at_season_start(structure: Structure) -> Annotated[np.ndarray, "season group age"]:
    """Years since the settlement month. Before it, age 0 stands for age 1."""
    frame, season = structure.frame, np.arange(structure.seasons)[:, None, None]
    starts = np.array([frame.start(number) for number in range(structure.seasons)])[season]
    born = frame.of_groups(lambda group: frame.settlement_age(group) - group.settlement.age)
    unsettled = season < frame.of_groups(lambda group: group.settlement.season)[:, None]
    return starts + np.maximum(np.arange(structure.ages), unsettled) - born[:, None]


MORTALITY = Forms[Callable[[Structure, Biology, Values, Lengths | None], Mortality]](
    {
        "constant": _constant,
        "by_age": _by_age,
        "table": _table,
        "breakpoints": _breakpoints,
        "lorenzen": _lorenzen,
        "by_maturity": _by_maturity,
    }
)
