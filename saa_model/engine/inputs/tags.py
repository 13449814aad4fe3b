"""The arrays of tag releases and recaptures."""

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.engine.inputs.compositions import COUNTED_SEXES
from saa_model.model.inputs import Tags
from saa_model.model.structure import Structure


def build_tags(assessment: Assessment, structure: Structure) -> Tags | None:
    """Releases outside the model's years stay in the arrays, with no weight."""
    settings, seasons, frame = assessment.settings, structure.seasons, structure.frame
    if (tags := settings.tags) is None:
        return None
    releases, recaptures = assessment.tables["tag_releases"], assessment.rows("tag_recaptures")

    def seasons_in(rows: pd.DataFrame) -> np.ndarray:
        year, season = (rows[name].to_numpy(int) for name in ("year", "season"))
        return (year - assessment.years.start) * seasons + season - 1

    def multipliers(key: str) -> np.ndarray:
        own = (getattr(tags.releases.get(name), key, None) for name in releases["release"])
        return np.array([[getattr(tags, key) if x is None else x] for x in own])

    released, end = seasons_in(releases), structure.years * seasons
    left = len(assessment.catch_years) * seasons - 1 - released
    used = releases["use"].to_numpy() & (released >= 0) & (left >= 0)
    start = released.clip(0, end - 1)
    step = np.arange(end - start.min())[:, None]
    time = np.minimum(start + step, end - 1)
    period, last = (
        np.arange(min(tags.last_season + 1, len(step))),
        np.minimum(left, tags.last_season),
    )

    found = np.zeros((len(releases), len(period), len(settings.fleets)))
    numbers = {name: number for number, name in enumerate(structure.tag_groups)}
    release = np.array([numbers[name] for name in recaptures["release"]], int)
    waited = np.clip(seasons_in(recaptures) - released[release], 0, period[-1])
    fleet = np.array([list(settings.fleets).index(name) for name in recaptures["fleet"]], int)
    np.add.at(found, (release, waited, fleet), recaptures["number"].to_numpy(float))

    areas = [list(settings.areas).index(name) if name else 0 for name in releases["area"]]
    sexes = np.array([COUNTED_SEXES[sex][0] for sex in releases["sex"]])[
        :, [x.sex for x in frame.groups]
    ]
    counted = used[:, None] & (period >= tags.mixing_seasons) & (period <= last[:, None])
    return Tags(
        start=np.eye(frame.areas)[areas][..., None] * sexes[:, None],
        number=releases["number"].to_numpy(float),
        year=time // seasons,
        season=time % seasons,
        age=np.minimum(
            releases["age"].to_numpy(int) + time // seasons - start // seasons, structure.ages - 1
        ),
        period=((np.minimum(step, last)[..., None] == period) & (step <= left)[..., None]).astype(
            float
        ),
        recaptures=found,
        total_weight=counted * multipliers("total_multiplier"),
        fleet_weight=counted * multipliers("fleet_multiplier"),
    )
