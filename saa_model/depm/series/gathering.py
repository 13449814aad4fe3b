"""Finding the surveys of a series, and letting each see the eggs of the others."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from saa_model.depm.survey.folder import SETTINGS_FILE, Survey, load_survey
from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.formats.loading import bundled_data

Surveys = Survey | str | Path | Sequence[Survey | str | Path]


@dataclass(frozen=True, eq=False)
class Member(Survey):
    """A survey whose "all years" are those of the whole series."""

    pool: Callable[[], pd.DataFrame]

    def cohorts_of_all_years(self) -> pd.DataFrame:
        return self.pool() if _is_pooling(self) else super().cohorts_of_all_years()


def gather(surveys: Surveys, changes: Mapping[str, Any]) -> list[Member]:
    """One survey for each year, in order."""
    given = [surveys] if isinstance(surveys, Survey | str | Path) else list(surveys)
    if changes and any(isinstance(each, Survey) for each in given):
        raise InputError("A loaded survey cannot be changed. Give its folder, or change it first.")
    found: list[Survey] = []
    for each in given:
        found += (
            [each] if isinstance(each, Survey) else [load_survey(x, changes) for x in _in(each)]
        )
    if not found:
        raise InputError("There are no surveys. Name their folders.")
    found.sort(key=lambda survey: survey.settings.year)
    for first, second in pairwise(found):
        if first.settings.year == second.settings.year:
            raise InputError(
                f"{first.folder} and {second.folder} are both surveys of {first.settings.year}. "
                "Give one for each year."
            )
    models = {survey.settings.eggs.model for survey in found if shares_mortality(survey)}
    if len(models) > 1:
        raise InputError(
            f"A common mortality needs one model, but the surveys use {', '.join(sorted(models))}. "
            "Choose one with --set eggs.model=NAME."
        )
    pool = cache(lambda: _pooled_cohorts(found))
    return [Member(survey.folder, survey.settings, pool) for survey in found]


def shares_mortality(survey: Survey) -> bool:
    p0 = survey.settings.replace.get("p0")
    return survey.settings.eggs.mortality == "common" and (p0 is None or p0.source == "all_years")


def _is_pooling(survey: Survey) -> bool:
    p0 = survey.settings.replace.get("p0")
    return shares_mortality(survey) or (p0 is not None and p0.source == "all_years")


@contextmanager
def naming(survey: Survey) -> Iterator[None]:
    """Errors say which survey they are about."""
    try:
        yield
    except InputError as error:
        if str(error).startswith("The survey of "):
            raise
        raise InputError(f"The survey of {survey.settings.year}: {error}") from None


def _in(place: str | Path) -> list[str | Path]:
    """The surveys in the folders of a folder; or else the place itself."""
    path = user_path(place)
    path = path if path.exists() else bundled_data() / path
    inner = sorted(path.glob(f"*/{SETTINGS_FILE}")) if path.is_dir() else []
    return [place] if (path / SETTINGS_FILE).is_file() or not inner else [*inner]


def _pooled_cohorts(surveys: Sequence[Survey]) -> pd.DataFrame:
    """Each year's cohorts once: from its own survey, or else from the latest that has them. A year
    whose P0 is stated or historical has had its eggs set aside, so they are left out."""
    own, others, set_aside = {}, dict[int, pd.DataFrame](), set()
    for survey in surveys:
        year, p0 = survey.settings.year, survey.settings.replace.get("p0")
        if p0 is not None and p0.source != "all_years":
            set_aside.add(year)
            continue
        with naming(survey):
            others |= dict(list(survey.cohorts_of_all_years().groupby("year")))
        own[year] = others[year]
    kept = [rows for year, rows in (others | own).items() if year not in set_aside]
    table = pd.concat(kept, ignore_index=True)
    return table.assign(simulated=table["simulated"].eq(True)) if "simulated" in table else table
