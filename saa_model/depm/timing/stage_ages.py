"""A development table from field data, as in Ward et al. (2018)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from saa_model.depm.eggs.staging import hours_since
from saa_model.depm.survey.folder import Survey
from saa_model.depm.timing.records import Surveys, loaded, pooled, stage_records, unsampled
from saa_model.depm.timing.stage_curves import fit_stages, youngest_ages
from saa_model.errors import InputError
from saa_model.field_data.checks import is_simulated
from saa_model.files.writing import Content
from saa_model.results.result import Field, Result, as_group, as_table
from saa_model.results.summaries import summary_of, text_table

LIMITS = ["temperature_min_c", "temperature_max_c"]
BAND_LIMITS = tuple(range(-2, 39, 4))  # includes the report's 14, 18, 22 and 26 °C
FEWEST_TOWS = 30
FEWEST_STAGES = 3
FEWEST_COHORTS = 10
# From one stage to the next, over the median of such steps.
LONGEST_STEP = 3


class StageAges(Result):
    """The age of each stage of egg, in each band of temperature."""

    kind = "depm_stages"

    tows = Field[int]()
    """Those with eggs, in the bands that were fitted."""
    simulated = Field[bool]()

    def table(self) -> pd.DataFrame:
        """A row for each band and stage: the age by each method, and the one that is kept."""
        return as_table(self.groups["stages"])

    def curves(self) -> pd.DataFrame:
        """Each stage's kernel density and multinomial probability, by age."""
        return as_table(self.groups["curves"])

    def development(self) -> pd.DataFrame:
        """The table for `eggs.development`."""
        return self._labelled(self.table()[[*LIMITS, "stage", "age_hours"]])

    def files(self) -> dict[str, Content]:
        return {
            "stage_ages.csv": self._labelled(self.table()),
            "stage_curves.csv": self._labelled(self.curves()),
            "development.csv": self.development(),
        }

    def summary(self) -> str:
        lines = [f"Stage ages (hours) from {self.tows:,}{' SIMULATED' * self.simulated} tows"]
        for limits, rows in self.table().groupby(LIMITS):
            shown = rows.drop(columns=LIMITS)
            text = text_table(shown, float_format="{:.1f}".format, na_rep="no peak")
            lines += [band_text(limits), text]
        return summary_of([*lines, *(f"Warning: {text}" for text in self.warnings)])

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(simulated=True) if self.simulated else table


def band_text(limits: Sequence[float]) -> str:
    return "{:g}–{:g} °C".format(*limits)


def stage_ages(
    surveys: Surveys,
    *,
    bands: Sequence[float] | None = None,
    youngest_hours: Sequence[float] | None = None,
    hatch_hours: float | None = None,
    hatch_sd_hours: float | None = None,
) -> StageAges:
    """Age the stages from the times of tows and `eggs.spawning_time`, pooling the surveys.

    `bands` are limits of temperature in °C. `youngest_hours` gives the least age of stages 1, 2,
    and so on, and so the night of each egg; by default the data give it. It and the mean and SD of
    the age at hatching hold for one band only.
    """
    limits = np.array(BAND_LIMITS if bands is None else bands, float)
    if len(limits) < 2 or not (np.diff(limits) > 0).all():
        raise InputError("bands must be two or more rising temperatures, such as 14,18,22,26.")
    for name, hours in (("hatch_hours", hatch_hours), ("hatch_sd_hours", hatch_sd_hours)):
        if hours is not None and not 0 < hours <= 1000:
            raise InputError(f"{name} is {hours:g}. Give hours above 0, up to 1,000.")
    records = pooled(
        [stage_records(each, since_spawning=_since_spawning(each)) for each in loaded(surveys)]
    )
    by_band, warnings = _by_band(records, limits)
    if len(by_band) > 1 and (youngest_hours is not None or hatch_hours or hatch_sd_hours):
        raise InputError(
            "youngest_hours and the hatching ages hold for one band, but the tows fill "
            f"{', '.join(map(band_text, by_band))}. Give the two limits of one in bands."
        )
    stages, curves, converged = [], [], True
    for band, own in by_band.items():
        youngest = youngest_ages(own) if youngest_hours is None else _stated(youngest_hours, own)
        fit = fit_stages(own, youngest, hatch_hours, hatch_sd_hours)
        faults = _faults(fit.stages) + ["the multinomial fit did not converge"] * (
            not fit.converged
        )
        converged &= not faults
        where = f"At {band_text(band)}"
        warnings += [f"{where}, {text}." for text in faults + _doubts(fit.stages)]
        warnings += unsampled(own, f" at {band_text(band)}")
        labels = pd.DataFrame([band], columns=LIMITS)
        stages.append(labels.merge(fit.stages, how="cross"))
        curves.append(labels.merge(fit.curves, how="cross"))
    details = {
        "tows": sum(own["tow"].nunique() for own in by_band.values()),
        "simulated": is_simulated(records),
        "converged": converged,
        "warnings": warnings,
    }
    groups = {"stages": as_group(pd.concat(stages)), "curves": as_group(pd.concat(curves))}
    return StageAges(None, groups, details)


def _since_spawning(survey: Survey) -> np.ndarray:
    return hours_since(survey.tows_with_eggs(), survey.spawning_time)[:, None]


def _by_band(
    records: pd.DataFrame, limits: np.ndarray
) -> tuple[dict[tuple[float, float], pd.DataFrame], list[str]]:
    """The records of each band that has enough, and a warning of the rest."""
    inside = records[records["temperature_c"].between(limits[0], limits[-1])]
    kept = {
        (limits[band], limits[band + 1]): own
        for band, own in inside.groupby(np.digitize(inside["temperature_c"], limits[1:-1]))
        if own["tow"].nunique() >= FEWEST_TOWS and own["stage"].nunique() >= FEWEST_STAGES
    }
    needs = f"{FEWEST_TOWS} tows with eggs and {FEWEST_STAGES} stages"
    if not kept:
        raise InputError(f"No band of temperature has {needs}. Widen bands, or pool more surveys.")
    left = records["tow"].nunique() - sum(own["tow"].nunique() for own in kept.values())
    return kept, [f"Tows that are in no band with {needs}: {left} left out."] if left else []


def _stated(hours: Sequence[float], records: pd.DataFrame) -> dict[int, float]:
    youngest = dict(enumerate(hours, 1))
    if not set(records["stage"]) <= youngest.keys() or not all(-24 <= x <= 1000 for x in hours):
        raise InputError(
            f"youngest_hours needs an age from -24 to 1,000 for each of stages 1 to "
            f"{records['stage'].max()}. Give them all."
        )
    return youngest


def _faults(stages: pd.DataFrame) -> list[str]:
    """What makes the ages unusable as a development table."""
    faults = [
        f"stage {stage} is no older than the one before. Pool more surveys, or merge the two"
        for stage in stages.loc[stages["age_hours"].diff() <= 0, "stage"]
    ]
    if stages["age_hours"].iloc[0] <= 0:
        faults.append("the first stage comes before spawning. Make eggs.spawning_time earlier")
    return faults


def _doubts(stages: pd.DataFrame) -> list[str]:
    cohorts = stages["cohorts"].iloc[:-1].set_axis(stages["stage"].iloc[:-1].astype(int))
    cohorts = cohorts.reindex(range(min(1, cohorts.index[0]), cohorts.index[-1] + 1), fill_value=0)
    rare = ", ".join(map(str, cohorts.index[cohorts < FEWEST_COHORTS]))
    text = f"under {FEWEST_COHORTS} cohorts hold stage {rare}, so ages there are unsure or missing"
    steps = stages["age_hours"].diff()
    return [text] * bool(rare) + [
        f"stage {stage} is far older than the one before, and may be a day out. Check its counts, "
        "or give youngest_hours"
        for stage in stages.loc[steps > LONGEST_STEP * steps.median(), "stage"]
    ]
