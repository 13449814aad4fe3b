"""The time of day of spawning, from the youngest eggs, as in Ward et al. (2018)."""

import numpy as np
import pandas as pd
from scipy import stats

from saa_model.depm.timing.records import (
    Surveys,
    clock_text,
    loaded,
    mean_hour,
    pooled,
    stage_records,
    unsampled,
    wrapped,
)
from saa_model.errors import InputError
from saa_model.field_data.bootstrap import blocks, interval, require_draws, resample_counts
from saa_model.field_data.checks import is_simulated
from saa_model.files.writing import Content
from saa_model.results.result import Field, Result, as_group, as_table

BIN_HOURS = 0.5
GRID = np.arange(0, 24, 1 / 12)
FEWEST_TOWS = 10
WIDEST_INTERVAL_HOURS = 4
FURTHEST_SETTING_HOURS = 1


class SpawningTime(Result):
    """When spawning peaks, in hours after midnight on the clock of the tows."""

    kind = "depm_spawning_time"

    peak_hour = Field[float]()
    """The top of a kernel density of the records."""
    lower_hour = Field[float]()
    upper_hour = Field[float]()
    tallest_bin_hour = Field[float]()
    """The middle of the half hour with the most records, which is the published estimate."""
    records = Field[int]()
    last_stage = Field[int]()
    draws = Field[int]()
    seed = Field[int]()
    simulated = Field[bool]()

    @property
    def time(self) -> str:
        """The peak as a value for `eggs.spawning_time`, such as "02:00"."""
        return clock_text(self.peak_hour)

    def table(self) -> pd.DataFrame:
        """The `records` in each half hour of the day, and their `smoothed` number."""
        return as_table(self.groups["bins"])

    def files(self) -> dict[str, Content]:
        labels = {"simulated": True} if self.simulated else {}
        return {
            "spawning_time.csv": self.table().assign(**labels),
            "spawning_time.json": {"time": self.time, **self.details},
        }

    def summary(self) -> str:
        start = self.tallest_bin_hour - BIN_HOURS / 2
        lines = [
            f"Spawning peaks at {self.time} (95% interval {clock_text(self.lower_hour)} to "
            f"{clock_text(self.upper_hour)}; {self.draws:,} draws, seed {self.seed})",
            f"From {self.records:,}{' SIMULATED' * self.simulated} records of eggs up to stage "
            f"{self.last_stage}. The tallest bin is {clock_text(start)} to "
            f"{clock_text(start + BIN_HOURS)}.",
        ]
        return "\n".join([*lines, *(f"Warning: {text}" for text in self.warnings)])


def spawning_time(
    surveys: Surveys, *, last_stage: int = 3, draws: int = 2000, seed: int = 1
) -> SpawningTime:
    """Each young stage in each tow is a record: the tow's time, less the age of that stage.

    Ages come from each survey's `eggs.development`. The interval draws whole tows.
    """
    require_draws(draws)
    surveys = loaded(surveys)
    every = pooled([stage_records(each, age=each.development.stage_hours) for each in surveys])
    young = every[every["stage"] <= last_stage]
    tow, tows = pd.factorize(young["tow"])
    if len(tows) < FEWEST_TOWS:
        raise InputError(
            f"Tows with eggs up to stage {last_stage}: {len(tows)}, but the time of spawning needs "
            f"{FEWEST_TOWS}. Raise last_stage, or pool more surveys."
        )
    hours = (young["clock"] - young["age"]).to_numpy().round(6) % 24
    # The kernel is as wide as the records' SD, because a long stage gives them a flat top.
    width = max(wrapped(hours - mean_hour(hours), -12).std(), BIN_HOURS)
    of_record = stats.norm.pdf(wrapped(GRID - hours[:, None], -12), scale=width)
    of_tow = pd.DataFrame(of_record).groupby(tow).sum().to_numpy()
    density, random = of_tow.sum(axis=0), np.random.default_rng(seed)
    peak = GRID[density.argmax()]
    drawn = [
        GRID[(resample_counts(random, len(block), len(tows)) @ of_tow).argmax(axis=1)]
        for block in blocks(draws, max(len(tows), len(GRID)))
    ]
    lower, upper = interval(wrapped(np.concatenate(drawn), peak - 12))

    starts = np.arange(0, 24, BIN_HOURS)
    counts = np.histogram(hours, np.append(starts, 24))[0]
    smoothed = BIN_HOURS * np.interp(starts + BIN_HOURS / 2, GRID, density)
    warnings = [note for each in surveys for note in each.development.notes] + unsampled(every)
    if upper - lower > WIDEST_INTERVAL_HOURS:
        warnings.append("The records have no clear peak. Pool more surveys.")
    for each in (each for each in surveys if each.settings.eggs.spawning_time):
        stated = each.spawning_time.total_seconds() / 3600
        if abs(wrapped(stated - peak, -12)) > FURTHEST_SETTING_HOURS:
            warnings.append(
                f"eggs.spawning_time of {each.settings.year} is {clock_text(stated)}, over an hour "
                "from this peak. Check it, and the clock on which the tows were timed."
            )
    details = {
        "peak_hour": float(peak),
        "lower_hour": lower % 24,
        "upper_hour": upper % 24,
        "tallest_bin_hour": float(starts[np.lexsort([smoothed, counts])[-1]] + BIN_HOURS / 2),
        "records": len(young),
        "last_stage": last_stage,
        "draws": draws,
        "seed": seed,
        "simulated": is_simulated(every) or any(each.development.simulated for each in surveys),
        "warnings": warnings,
    }
    bins = {"from_hour": starts, "to_hour": starts + BIN_HOURS, "records": counts}
    return SpawningTime(
        None, {"bins": as_group(pd.DataFrame(bins | {"smoothed": smoothed}))}, details
    )
