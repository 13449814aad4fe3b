"""The staged eggs of one survey or several, as one row for each stage found in each tow."""

from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from saa_model.depm.eggs.development import temperatures
from saa_model.depm.eggs.staging import hours_since
from saa_model.depm.eggs.stations import stage_columns
from saa_model.depm.survey.folder import Survey, load_survey
from saa_model.errors import InputError
from saa_model.field_data.checks import is_simulated

Surveys: TypeAlias = Survey | str | Path | Sequence[Survey | str | Path]
LONGEST_GAP_HOURS = 4


def loaded(surveys: Surveys) -> list[Survey]:
    given = [surveys] if isinstance(surveys, Survey | str | Path) else surveys
    found = [each if isinstance(each, Survey) else load_survey(each) for each in given]
    if not found:
        raise InputError("No survey is given. Name at least one.")
    files = [each.file(each.settings.eggs.stations or "").resolve() for each in found]
    if len(set(files)) < len(files):
        raise InputError("Two of the surveys have the same table of stations. Name each once.")
    return found


def stage_records(survey: Survey, **more: np.ndarray) -> pd.DataFrame:
    """`tow`, `temperature_c`, the tow's `clock` hour, `stage`, `eggs` and `simulated`.

    Each of `more` is a further column, by (station with eggs, stage column) or (station, 1).
    """
    tows = survey.tows_with_eggs()
    stages = stage_columns(tows)
    counts = tows[list(stages)].to_numpy(float)
    row, column = np.nonzero(counts)
    return pd.DataFrame(
        {
            "tow": row,
            "temperature_c": temperatures(tows)[row],
            "clock": hours_since(tows, timedelta(0))[row],
            "stage": np.array([*stages.values()])[column],
            "eggs": counts[row, column],
            "simulated": is_simulated(tows),
            **{name: np.broadcast_to(x, counts.shape)[row, column] for name, x in more.items()},
        }
    )


def pooled(records: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The records of several surveys, with the tows numbered through all of them."""
    table = pd.concat([each.assign(survey=i) for i, each in enumerate(records)], ignore_index=True)
    return table.assign(tow=table.groupby(["survey", "tow"]).ngroup()).drop(columns="survey")


def unsampled(records: pd.DataFrame, where: str = "") -> list[str]:
    """A warning if part of the day has no tows, since peaks then move to the hours that do."""
    clock = np.unique(records["clock"])
    gaps = np.diff(clock, append=clock[0] + 24)
    if gaps.max() <= LONGEST_GAP_HOURS:
        return []
    start = clock[gaps.argmax()]
    return [
        f"No tow{where} caught eggs from {clock_text(start)} to {clock_text(start + gaps.max())}. "
        "The method needs tows around the clock, so its peaks may be hours out."
    ]


def clock_text(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hour) % 1440, 60))


def mean_hour(hours: np.ndarray) -> float:
    """The mean direction of times of day, from 0 to 24."""
    return float(np.angle(np.exp(2j * np.pi * hours / 24).sum()) * 12 / np.pi % 24)


def wrapped(hours: Any, lowest: Any) -> Any:
    """Whole days are added or taken, to give a value from `lowest` to 24 hours more."""
    return lowest + (hours - lowest) % 24
