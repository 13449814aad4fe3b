"""The population's reported quantities."""

from typing import Annotated

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import spread
from saa_model.model.biology.length_key import by_group
from saa_model.model.inputs import Inputs
from saa_model.model.population.dynamics import Conditions, catch_biomass
from saa_model.model.population.history import History
from saa_model.model.population.schedule import Schedule
from saa_model.model.selectivity.catches import by_year, catchable
from saa_model.model.selectivity.fleets import Selection
from saa_model.model.structure import Frame, Structure


def yearly_f(
    frame: Frame, conditions: Conditions, f: Annotated[Array, "... season fishery"]
) -> Annotated[Array, "..."]:
    """The highest of `f_at_age`, or of its means over `mean_f_ages`."""
    at_age = f_at_age(frame, conditions, f)
    if frame.mean_f_ages:
        first, last = frame.mean_f_ages
        at_age = at_age[..., first : last + 1].mean(axis=-1, keepdims=True)
    return at_age.max(axis=(-3, -2, -1))


def f_at_age(
    frame: Frame, conditions: Conditions, f: Annotated[Array, "... season fishery"]
) -> Annotated[Array, "... area group age"]:
    """The fisheries' F summed over the year."""
    time = np.ones(len(frame.durations)) if frame.pulse else np.array(frame.durations)
    by_fishery = ((f * time[:, None])[..., None, None] * conditions.selectivity).sum(axis=-4)
    fishes_in = np.equal.outer(np.arange(frame.areas), frame.fishery_areas)[..., None, None]
    return (by_fishery[..., None, :, :, :] * fishes_in).sum(axis=-3)


def time_series(structure: Structure, history: History) -> dict[str, Array]:
    """Each is by year, but `ssb_unfished`.

    `catch` is the tonnes that die; `exploitation_rate` is that over total spawning biomass, and
    `harvest_fraction` that over all biomass.
    """
    frame, years, conditions = structure.frame, history.years, history.schedule.conditions
    catch = catch_biomass(conditions, years.catch_at_age).sum(axis=(1, 2))
    biomass = (years.numbers[:, 0] * conditions.weight[:, :1]).sum(axis=(2, 3))
    ssb, unfished = years.spawning_biomass, history.unfished.unfished_spawning_biomass
    ssb_total = ssb / history.schedule.fraction_female
    series = {
        "ssb_unfished": unfished,
        "ssb": ssb,
        "ssb_total": ssb_total,
        "depletion": ssb / unfished,
        "recruits": years.recruits,
        "recruits_expected": history.stock_recruit.recruits(frame.stock_recruit, history.parents),
        "biomass": biomass.sum(axis=1),
        "catch": catch,
        "f": yearly_f(frame, conditions, years.f),
        "exploitation_rate": catch / ssb_total,
        "harvest_fraction": catch / biomass.sum(axis=1),
        "f_by_fleet": years.f,
    }
    if conditions.kept_share is not None:
        series["catch_kept"] = catch_biomass(conditions, years.catch_at_age, kept=True).sum((1, 2))
    if frame.recruitment_age:
        series["parent_ssb_total"] = history.parents / history.schedule.fraction_female
    if frame.recruitment_age is not None or frame.mean_f_ages:
        present = frame.settled(structure.ages)[-1]
        series["f_at_age"] = (f_at_age(frame, conditions, years.f) * present).max(axis=(1, 2))
    if frame.mean_f_weights and frame.mean_f_ages:
        ages = slice(frame.mean_f_ages[0], frame.mean_f_ages[1] + 1)
        each = conditions.weight[:, :1] if frame.mean_f_weights == "biomass" else 1
        fish, f = (years.numbers[:, 0] * each)[..., ages], f_at_age(frame, conditions, years.f)
        series["f_weighted"] = (fish * f[..., ages]).sum((1, 2, 3)) / fish.sum((1, 2, 3))
    if frame.areas > 1:
        recruits = years.recruits[:, None] * conditions.recruit_share.sum(axis=2)
        by_area = {"ssb": years.spawning_by_area, "biomass": biomass, "recruits": recruits}
        series |= {f"{name}_by_area": values for name, values in by_area.items()}
    return series


def curves_by_epoch(
    structure: Structure, history: History
) -> dict[str, Annotated[Array, "epoch sex size"]]:
    """`selectivity` is by group, and is left out if growth changes it from year to year."""
    curves: dict[str, Array | None] = {"selectivity": met_by_epoch(structure, history.schedule)}
    for axis, shares in zip(("age", "length"), history.schedule.selection, strict=True):
        if shares is not None:
            curves |= {f"kept_at_{axis}": shares.kept, f"dead_at_{axis}": shares.dead}
            curves["size_selectivity"] = shares.selected if axis == "length" else None
    return {name: table for name, table in curves.items() if table is not None}


def met_by_epoch(
    structure: Structure, schedule: Schedule
) -> Annotated[Array | None, "epoch group age"]:
    """s(age) Σ P(bin | age) s(bin), in the middle of the first season."""
    (by_age, by_length), sizes, frame = schedule.selection, schedule.sizes, structure.frame
    sexes = [group.sex for group in frame.groups]
    met = spread(by_age.selected, sexes, axis=1)
    if by_length is None or sizes is None or structure.growth is None:
        return met
    if len(sizes.key) > 1 or structure.growth.drop_negative_lengths:
        return None
    selected = spread(by_length.selected, sexes[:: frame.states], axis=1)
    key = sizes.key[0, 0, sizes.key.shape[2] // 2]
    return met * by_group(frame, jnp.einsum("gal,egl->ega", key, selected))


def at_age_and_length(structure: Structure, inputs: Inputs, history: History) -> dict[str, Array]:
    """Each starts with the year axis. Curves are of the first season, and of the fish met."""
    schedule, fleets = history.schedule, tuple(range(len(structure.fleets)))
    conditions, sizes = schedule.conditions, schedule.sizes
    outputs = {
        "numbers": history.years.numbers,
        "natural_mortality": conditions.natural_mortality,
        "weight": conditions.weight,
        "fecundity": conditions.fecundity,
    }
    outputs |= {
        name: by_year(structure, inputs, table, fleets)[:, 0]
        for name, table in curves_by_epoch(structure, history).items()
    }
    if "selectivity" not in outputs:
        met = Selection._make([x and x._replace(kept=None, dead=None) for x in schedule.selection])
        caught = catchable(structure, inputs, met, sizes, jnp.ones(()), fleets)
        outputs["selectivity"] = caught.selectivity[:, 0]
    if sizes is not None:
        outputs |= {"length": sizes.mean[:, :, 0], "length_sd": sizes.sd[:, :, 0]}
    if conditions.movement is not None:
        firsts = structure.frame.belongs("pattern").argmax(axis=1)
        outputs["movement"] = spread(conditions.movement, firsts, axis=4)
    return outputs
