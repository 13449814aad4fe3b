"""How old each stage of egg is, at the temperature of each station."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from saa_model.depm.eggs.stations import stage_columns
from saa_model.errors import InputError
from saa_model.field_data.checks import SIMULATED, is_simulated, require, require_positive
from saa_model.files.tables.reader import Column, read_table

DEVELOPMENT_COLUMNS = (
    Column("temperature_min_c"),
    Column("temperature_max_c"),
    Column("stage", "text"),
    Column("age_hours"),
    SIMULATED,
)
MOST_EXTRAPOLATION_C = 5.0
# Of sea water, in °C. Anything else is a code for a missing value, or in another unit.
SEA_TEMPERATURES = (-2, 36)


@dataclass(frozen=True)
class Band:
    """How fast eggs develop between two temperatures (°C)."""

    coldest: float
    warmest: float
    stage_hours: dict[int, float]
    hatch_hours: float
    simulated: bool = False

    def __str__(self) -> str:
        return f"{self.coldest:g}–{self.warmest:g} °C"


@dataclass(frozen=True)
class Development:
    """The ages of the stages at each station with eggs."""

    stage_hours: np.ndarray  # (station, stage column); NaN for a stage that has no age and no eggs
    hatch_hours: np.ndarray
    extrapolated: int  # stations outside every band
    notes: list[str]
    simulated: bool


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
        stage_hours = {int(stage): age for stage, age in hours.items()}
        bands.append(Band(coldest, warmest, stage_hours, hatch_hours, is_simulated(rows)))
    for colder, warmer in itertools.pairwise(bands):
        if colder.warmest > warmer.coldest:
            raise InputError(f"{path}: the bands {colder} and {warmer} overlap. Correct them.")
    return bands


def slowing(temperature: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Development time at a temperature / that at a reference (°C), by Pauly and Pullin (1988):

    ((reference + 26) / (temperature + 26))^4.09
    """
    return ((reference + 26) / (temperature + 26)) ** 4.09


def temperatures(positive: pd.DataFrame) -> np.ndarray:
    """Of stations with eggs, which must have one."""
    temperature = positive["temperature_c"]
    require(positive, temperature.notna(), "the station has eggs but no temperature. Fill it in.")
    require(
        positive,
        temperature.between(*SEA_TEMPERATURES),
        "{temperature_c:g} °C at station {station!r} is not a temperature of the sea. Correct it.",
    )
    return temperature.to_numpy(float)


def development_at(
    positive: pd.DataFrame,
    bands: list[Band],
    scale_within_bands: bool = False,
    most_extrapolation_c: float = MOST_EXTRAPOLATION_C,
) -> Development:
    """Outside every band, the nearest one's ages are scaled from its middle temperature.

    A temperature on the limit between two bands belongs to the warmer.
    """
    temperature, stages = temperatures(positive), stage_columns(positive)
    limits = np.array([(band.coldest, band.warmest) for band in bands])
    gaps = abs(temperature[:, None] - temperature[:, None].clip(*limits.T))
    nearest, gap = len(bands) - 1 - gaps[:, ::-1].argmin(axis=1), gaps.min(axis=1)
    covered = ", ".join(map(str, bands))
    require(
        positive,
        gap <= most_extrapolation_c + 1e-9,
        f"{{temperature_c:g}} °C at station {{station!r}} is more than {most_extrapolation_c:g} °C "
        f"outside the development table ({covered}). Correct it, add a band that covers it, or "
        "raise eggs.most_extrapolation_c.",
    )
    by_band = [[band.stage_hours.get(stage, np.nan) for stage in stages.values()] for band in bands]
    hours = np.array(by_band)[nearest]
    for column, (name, stage) in enumerate(stages.items()):
        require(
            positive.assign(band=[str(bands[each]) for each in nearest]),
            (positive[name] == 0) | np.isfinite(hours[:, column]),
            f"the development table has no age for stage {stage} at {{band}}. Add it.",
        )
    outside = gap > 0
    factor = slowing(temperature, limits.mean(axis=1)[nearest])
    factor[~(outside | scale_within_bands)] = 1
    notes = []
    if outside.any():
        notes.append(
            f"Egg ages are extrapolated at {outside.sum()} of {len(positive)} stations with eggs, "
            f"which are up to {gap.max():.2g} °C outside the development table ({covered})."
        )
    hatch = np.array([band.hatch_hours for band in bands])[nearest]
    simulated = any(band.simulated for band in bands)
    return Development(
        hours * factor[:, None], hatch * factor, int(outside.sum()), notes, simulated
    )
