"""One year's survey: a folder with survey.toml beside its tables."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saa_model.depm.adults.estimates import Fecundity, fit_fecundity
from saa_model.depm.adults.fish import read_fish, read_samples
from saa_model.depm.area.cells import Cells, station_cells
from saa_model.depm.eggs.cohorts import NO_YEAR, read_cohorts
from saa_model.depm.eggs.development import Development, development_at, read_development
from saa_model.depm.eggs.staging import (
    TwelveStages,
    ages_by_development,
    ages_by_twelve_stages,
    daily_cohorts,
)
from saa_model.depm.eggs.stations import read_stations, stage_columns
from saa_model.depm.survey.settings import Adults, Settings
from saa_model.errors import InputError, suggest
from saa_model.field_data.checks import name_of
from saa_model.files.paths import user_path
from saa_model.files.tables.dates import parse_time
from saa_model.files.tables.reader import Column
from saa_model.formats.folder.storage import read_toml
from saa_model.formats.loading import bundled_data

SETTINGS_FILE = "survey.toml"


@dataclass(frozen=True, eq=False)
class Survey:
    """Settings, and tables that are read when a calculation first needs them."""

    folder: Path
    settings: Settings

    def file(self, name: str) -> Path:
        """A file that the settings name."""
        return self.folder / user_path(name)

    def stations(self) -> pd.DataFrame:
        """The tows, with `eggs`, `density` (eggs/m²) and the `area_km2` of each one's cell."""
        taken = (self._tows["date"] + self._tows["time"]).dt
        date, time = taken.strftime("%Y-%m-%d"), taken.strftime("%H:%M")
        return self._tows.assign(date=date, time=time, area_km2=self.cells.area_km2)

    def cohorts(self) -> pd.DataFrame:
        """This year's daily cohorts, zero counts included, from the staged eggs."""
        eggs, tows = self.settings.eggs, self.tows_with_eggs()
        if eggs.ageing == "twelve_stages":
            rule = eggs.twelve_stages or TwelveStages()
            hours = ages_by_twelve_stages(tows, rule, self.spawning_time)
            table = daily_cohorts(tows, hours, np.full(len(tows), 48))
        else:
            spawning_time = self.spawning_time if eggs.ageing == "sampling_time" else None
            hours = ages_by_development(tows, self.development, spawning_time)
            table = daily_cohorts(tows, hours, self.development.hatch_hours)
            table = table.assign(simulated=True) if self.development.simulated else table
        table.insert(0, "year", self.settings.year)
        if eggs.weight_by_area:
            areas = self.stations().set_index("station")["area_km2"]
            table["station_weight"] = table["station"].map(areas)
        table.attrs["source"] = name_of(tows)
        return table

    def cohorts_with(self, more: Sequence[Column]) -> pd.DataFrame:
        """This year's cohorts at stations with eggs, with `more` columns of their table."""
        eggs = self.settings.eggs
        if eggs.stations is None and eggs.cohorts is not None:
            table = read_cohorts(self.file(eggs.cohorts), more)
            table = table[table["year"].isin([NO_YEAR, self.settings.year])]
        else:
            table, tows = read_cohorts(self.cohorts()), self.tows_with_eggs(more)
            # Each cohort takes the row number of its tow, for messages.
            table.index = tows.index[pd.Index(tows["station"]).get_indexer(table["station"])]
            for column in more:
                table[column.name] = tows[column.name]
        return table[table["used"]].drop(columns="used").assign(year=self.settings.year)

    def ageing_notes(self) -> list[str]:
        """What a reader of this year's cohorts should know of how they were aged."""
        eggs = self.settings.eggs
        if eggs.stations is None:
            return []
        if eggs.ageing != "twelve_stages":
            return list(self.development.notes)
        if (last := max(stage_columns(self._tows).values())) < 12:
            return [f"The rule is for twelve stages, but the table ends at stage {last}."]
        return []

    def tows_with_eggs(self, more: Sequence[Column] = ()) -> pd.DataFrame:
        """The rows of the stations table that have eggs, with any `more` of its columns."""
        tows = self._read_tows(more) if more else self._tows
        return tows[tows["eggs"] > 0]

    def cohorts_of_all_years(self) -> pd.DataFrame:
        """The table of `read_cohorts` for this year and any others that the settings give."""
        eggs, year = self.settings.eggs, self.settings.year
        if eggs.cohorts is None:
            return read_cohorts(self.cohorts())
        given = read_cohorts(self.file(eggs.cohorts))
        given["year"] = given["year"].replace(NO_YEAR, year)
        if eggs.stations is None:
            if year not in set(given["year"]):
                raise InputError(f"{name_of(given)} has no cohorts of {year}. Add them.")
            return given
        if year in set(given["year"]):
            raise InputError(
                f"{name_of(given)} must hold other years only, in a year column, since {year} "
                "comes from eggs.stations. Remove one of the two."
            )
        table = pd.concat([given, read_cohorts(self.cohorts())], ignore_index=True)
        return (
            table.assign(simulated=table["simulated"].eq(True)) if "simulated" in table else table
        )

    def fish_of_this_year(self) -> pd.DataFrame:
        fish = self.fish
        own = fish[fish["year"] == self.settings.year] if "year" in fish else fish
        if own.empty:
            raise InputError(
                f"{name_of(fish)} has no mature fish of {self.settings.year}. Add them, or give "
                "the adult parameters under [replace]."
            )
        return own

    @cached_property
    def development(self) -> Development:
        eggs = self.settings.eggs
        bands = read_development(self.file(self._required("eggs", "development")))
        return development_at(
            self.tows_with_eggs(), bands, eggs.scale_within_bands, eggs.most_extrapolation_c
        )

    @property
    def spawning_time(self) -> timedelta:
        return parse_time(self._required("eggs", "spawning_time"))

    @cached_property
    def fish(self) -> pd.DataFrame:
        """The mature fish of all years."""
        adults = self.adults
        read = read_fish if adults.fish else read_samples
        return read(self.file(str(adults.fish or adults.samples)), sorted({*adults.follicle_days}))

    @cached_property
    def fecundity(self) -> Fecundity | None:
        if self.adults.hydrated_females:
            return fit_fecundity(self.file(self.adults.hydrated_females))
        line = self.adults.fecundity
        return None if line is None else Fecundity((line.intercept, line.slope))

    @cached_property
    def cells(self) -> Cells:
        area = self.settings.area
        boundary = None if area.boundary is None else self.file(area.boundary)
        return station_cells(self._tows, boundary, area.distance_km)

    @property
    def adults(self) -> Adults:
        return self._required("adults")

    @cached_property
    def _tows(self) -> pd.DataFrame:
        return self._read_tows()

    def _read_tows(self, more: Sequence[Column] = ()) -> pd.DataFrame:
        path = self.file(self._required("eggs", "stations"))
        return read_stations(path, self.settings.year, self.settings.eggs.day_first, more)

    def _required(self, *keys: str) -> Any:
        value: Any = self.settings
        for key in keys:
            value = getattr(value, key)
        if value is None:
            raise InputError(
                f"{self.folder / SETTINGS_FILE}: {'.'.join(keys)} is needed. Add it, or give the "
                "parameters that come from it under [replace]."
            )
        return value


def load_survey(survey: str | Path, changes: Mapping[str, Any] | None = None) -> Survey:
    """A folder or a bundled survey's name. `changes` sets dotted keys; "none" removes one."""
    path = _settings_path(survey)
    keys = read_toml(path)
    for name, value in (changes or {}).items():
        *sections, last = name.split(".")
        place = keys
        for section in sections:
            if not isinstance(place.get(section), dict):
                place[section] = {}
            place = place[section]
        if value not in (None, "none"):
            place[last] = value
        elif place.pop(last, None) is None:
            raise InputError(f"{path} has no {name} to remove. {suggest(last, place)}")
    return Survey(
        path.parent, Settings.read(keys, f"{path} with its changes" if changes else str(path))
    )


def copy_survey(survey: str | Path, destination: Path) -> None:
    """Copy a survey's folder, to be edited, to a place where nothing is yet."""
    source = _settings_path(survey).parent
    try:
        shutil.copytree(source, user_path(destination), copy_function=shutil.copyfile)
    except OSError as error:
        raise InputError(
            f"Cannot create {destination}: {error.strerror}. Name a new folder."
        ) from error


def _settings_path(survey: str | Path) -> Path:
    path = user_path(survey)
    bundled = {file.parent.name: file for file in bundled_data().glob(f"*/{SETTINGS_FILE}")}
    if path.suffix.lower() == ".toml" and path.is_file():
        return path
    if (path / SETTINGS_FILE).is_file():
        return path / SETTINGS_FILE
    if str(survey) in bundled:
        return bundled[str(survey)]
    raise InputError(
        f"{str(survey)!r} is neither a folder with {SETTINGS_FILE} nor a bundled survey. "
        + suggest(str(survey), bundled)
    )
