"""From staged eggs to daily cohorts."""

from datetime import timedelta
from typing import Self

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveInt, model_validator

from saa_model.assessment.sections.section import Section
from saa_model.depm.eggs.development import Development, temperatures
from saa_model.depm.eggs.stations import egg_density, stage_columns
from saa_model.field_data.checks import is_simulated, require

# The age given to eggs of a night's spawning that were caught before its peak.
YOUNGEST_HOURS = 1 / 60
# The twelve-stage rule looks for such eggs this long before the peak.
EARLY_HOURS = 2


class TwelveStages(Section):
    """The last stage of the first day: below, between (or on) and above two temperatures."""

    first_day_ends: tuple[PositiveInt, PositiveInt, PositiveInt] = (6, 7, 8)
    limits_c: tuple[float, float] = (19, 20)
    last_young_stage: NonNegativeInt = 3

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        stages = [self.last_young_stage, *self.first_day_ends, 12]
        if self.limits_c[0] > self.limits_c[1] or stages != sorted(stages):
            raise ValueError(
                "limits_c and first_day_ends must run from cold to warm, with stages from "
                "last_young_stage to 12"
            )
        return self


def hours_since(positive: pd.DataFrame, time_of_day: timedelta) -> np.ndarray:
    """From the last time that the clock showed `time_of_day` to each tow: 0 to 24 hours."""
    return ((positive["time"] - time_of_day) / timedelta(hours=1)).to_numpy(float) % 24


def ages_by_development(
    positive: pd.DataFrame, development: Development, spawning_time: timedelta | None
) -> np.ndarray:
    """Hours, by (station, stage column), as in Ward et al. (2018).

    An egg's age is the time since the spawning, on whichever night puts it nearest to the age of
    its stage. Without a `spawning_time` it is the age of its stage.
    """
    if spawning_time is None:
        return development.stage_hours
    since = hours_since(positive, spawning_time)[:, None]
    return since + 24 * np.round((development.stage_hours - since) / 24)


def ages_by_twelve_stages(
    positive: pd.DataFrame, rule: TwelveStages, spawning_time: timedelta
) -> np.ndarray:
    """Hours, by (station, stage column), as in Ward, Ivey and Carroll (2016).

    An egg's age is the time since the last spawning, and 24 hours more for a later stage.
    """
    stages, temperature = stage_columns(positive), temperatures(positive)
    for name in (name for name, stage in stages.items() if not 1 <= stage <= 12):
        fault = f"{name} has eggs, but the rule knows stages 1 to 12. Change eggs.ageing."
        require(positive, positive[name] == 0, fault)
    warmth = (temperature >= rule.limits_c[0]).astype(int) + (temperature > rule.limits_c[1])
    stage, since = np.array([*stages.values()]), hours_since(positive, spawning_time)[:, None]
    second_day = stage > np.array(rule.first_day_ends)[warmth, None]
    early = (stage <= rule.last_young_stage) & (since >= 24 - EARLY_HOURS)
    return since + 24 * second_day - 24 * early


def daily_cohorts(
    positive: pd.DataFrame, hours: np.ndarray, hatch_hours: np.ndarray
) -> pd.DataFrame:
    """One row for each night's spawning at each station with eggs, zero counts included."""
    counts, rows = positive[list(stage_columns(positive))].to_numpy(), []
    for tow, ages, eggs, hatch in zip(
        positive.itertuples(), hours, counts, hatch_hours, strict=True
    ):
        for age, count in _day_classes(ages[eggs > 0], eggs[eggs > 0], hatch):
            density = egg_density(count, tow.depth_m, tow.volume_m3)
            rows.append((tow.station, max(age, YOUNGEST_HOURS) / 24, int(count), density))
    cohorts = pd.DataFrame(rows, columns=["station", "age_days", "eggs", "density"])
    return cohorts.assign(simulated=True) if is_simulated(positive) else cohorts


def _day_classes(
    hours: np.ndarray, counts: np.ndarray, hatch_hours: float
) -> list[tuple[float, float]]:
    """(age in hours, eggs) of each day class, youngest first.

    A class with eggs has their mean age. One without is whole days from its nearest neighbour,
    and is left out if it would have hatched.
    """
    day = (hours // 24).astype(int)
    found = {
        each: (
            np.average(hours[day == each], weights=counts[day == each]),
            counts[day == each].sum(),
        )
        for each in np.unique(day)
    }
    classes = dict(found)
    for empty in set(range(int(hatch_hours // 24) + 1)) - found.keys():
        nearest = min((abs(each - empty), each) for each in found)[1]
        age = found[nearest][0] + 24 * (empty - nearest)
        if age < hatch_hours:
            classes[empty] = (age, 0)
    return sorted(classes.values())
