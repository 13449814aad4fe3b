"""From staged eggs to daily cohorts, by the rules of Ward et al. (2018)."""

import itertools
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from saa_model.depm.eggs.stations import egg_density, stage_columns
from saa_model.errors import InputError
from saa_model.field_data.checks import is_simulated, require, require_positive
from saa_model.files.tables.reader import Column, read_table

DEVELOPMENT_COLUMNS = (
    Column("temperature_min_c"),
    Column("temperature_max_c"),
    Column("stage", "text"),
    Column("age_hours"),
)
# The age given to eggs of a night's spawning that were caught before its peak.
YOUNGEST_HOURS = 1 / 60


@dataclass(frozen=True)
class Band:
    """How fast eggs develop between two temperatures (°C)."""

    coldest: float
    warmest: float
    stage_hours: dict[int, float]
    hatch_hours: float

    def __str__(self) -> str:
        return f"{self.coldest:g}–{self.warmest:g} °C"


def read_development(path: str | Path) -> list[Band]:
    """The temperature bands of a development table, coldest first."""
    table = read_table(path, DEVELOPMENT_COLUMNS)
    limits = ["temperature_min_c", "temperature_max_c"]
    require_positive(table, "age_hours")
    require(table, table[limits[0]] < table[limits[1]], "the band's limits are not in order.")
    hatch = table["stage"].str.lower().str.startswith("hatch")
    numbered = table["stage"].str.fullmatch(r"[0-9]{1,4}(\.0)?")
    require(table, hatch | numbered, "the stage {stage!r} must be a whole number or 'hatch'.")
    table["order"] = table["stage"].mask(hatch, "inf").astype(float)
    require(table, ~table.duplicated([*limits, "order"]), "stage {stage} is given twice.")
    bands = []
    for (coldest, warmest), rows in table.sort_values("order").groupby(limits):
        older = ~(rows["age_hours"].diff() <= 0)
        require(rows, older, "stage {stage} is no older than the stage before it. Correct it.")
        hours = dict(zip(rows["order"], rows["age_hours"], strict=True))
        require(rows.tail(1), np.array([np.inf in hours]), "this band needs a row for 'hatch'.")
        hatch_hours = hours.pop(np.inf)
        bands.append(Band(coldest, warmest, {int(k): v for k, v in hours.items()}, hatch_hours))
    for colder, warmer in itertools.pairwise(bands):
        if colder.warmest > warmer.coldest:
            raise InputError(f"{path}: the bands {colder} and {warmer} overlap. Correct them.")
    return bands


def daily_cohorts(
    stations: pd.DataFrame, bands: list[Band], spawning_time: timedelta | None
) -> pd.DataFrame:
    """One row for each night's spawning at each station with eggs, zero counts included.

    An egg's age is the time since the spawning, on whichever night puts it nearest to the age of
    its stage. Without a `spawning_time` it is the age of its stage.
    """
    positive, stages = stations[stations["eggs"] > 0], stage_columns(stations)
    rows = []
    for number, tow in positive.iterrows():
        place = positive.loc[[number]]
        band = _band(place, bands)
        counts = {stage: tow[name] for name, stage in stages.items() if tow[name] > 0}
        if unknown := sorted(counts.keys() - band.stage_hours.keys()):
            fault = f"the development table has no age for stage {unknown[0]} at {band}. Add it."
            require(place, np.array([False]), fault)
        hours = np.array([band.stage_hours[stage] for stage in counts])
        if spawning_time is not None:
            since_spawning = (tow["time"] - spawning_time) / timedelta(hours=1)
            hours = since_spawning + 24 * np.round((hours - since_spawning) / 24)
        for age, count in _day_classes(hours, np.array([*counts.values()]), band.hatch_hours):
            density = egg_density(count, tow["depth_m"], tow["volume_m3"])
            rows.append((tow["station"], max(age, YOUNGEST_HOURS) / 24, int(count), density))
    cohorts = pd.DataFrame(rows, columns=["station", "age_days", "eggs", "density"])
    return cohorts.assign(simulated=True) if is_simulated(stations) else cohorts


def _band(tow: pd.DataFrame, bands: list[Band]) -> Band:
    """A temperature on the limit between two bands belongs to the warmer."""
    temperature = tow["temperature_c"]
    require(tow, temperature.notna(), "the station has eggs but no temperature. Fill it in.")
    matching = [band for band in bands if band.coldest <= temperature.item() <= band.warmest]
    require(
        tow,
        np.array([bool(matching)]),
        "{temperature_c:g} °C at station {station!r} is outside the development table "
        f"({', '.join(map(str, bands))}). Add a band that covers it.",
    )
    return matching[-1]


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
