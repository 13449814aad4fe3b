"""The model's years, and the assessment year: one with observations but no reported catch yet."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from saa_model.assessment.seasons import locate, season_durations
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables.columns import OBSERVATIONS, sections
from saa_model.errors import InputError

Tables = Mapping[str, pd.DataFrame]

MAXIMUM_YEARS = 500
AT_SPAWNING = (
    "spawning_biomass", "depletion", "recruits", "deviation", "recruitment_multiplier",
    "spawning_times_recruitment_multiplier",
)  # fmt: skip


def year_ranges(years: Iterable[int]) -> str:
    """Years as runs, such as "1995-2007, 2009"."""
    ordered = np.unique(list(years))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1) if len(ordered) else []
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def observed(tables: Tables) -> list[str]:
    return [name for name in OBSERVATIONS if name in tables]


def model_years(settings: Settings, tables: Tables) -> range:
    """From the first catch to the last catch or fitted observation."""
    population, given = settings.population, tables["catch"]["year"].to_numpy()
    first = int(given[0]) if population.first_year is None else population.first_year
    if population.last_year is not None:
        return range(first, population.last_year + 1)
    fitted = (tables[name]["year"].to_numpy()[tables[name]["use"]] for name in observed(tables))
    return range(first, int(max(years.max(initial=given[-1]) for years in fitted)) + 1)


def catch_years(settings: Settings, tables: Tables, years: range) -> range:
    last, stated = int(tables["catch"]["year"].iloc[-1]), settings.population.last_catch_year
    return range(years.start, min(last, years[-1], last if stated is None else stated) + 1)


def time_of_year(settings: Settings, name: str, rows: pd.DataFrame) -> np.ndarray:
    """How much of its year has passed when what each observation sees is settled."""
    population = settings.population
    ends = np.cumsum(season_durations(population))
    own = sections(settings, name, rows)
    season, month = rows["season"].to_numpy(float), rows["month"].to_numpy(float)
    usual = np.array([section.month for section in own], float)
    month = np.where(np.isnan(month) & np.isnan(season), usual, month)
    end = ends[np.nan_to_num(season, nan=1).astype(int) - 1]
    time = np.where(np.isnan(month), end, (month - 1) / 12)
    spawners = [getattr(section, "measures", "") in AT_SPAWNING for section in own]
    return np.where(spawners, np.minimum(time, (population.spawning_month - 1) / 12), time)


def check_years(settings: Settings, tables: Tables, years: range) -> None:
    population, catch = settings.population, tables["catch"]
    source = catch.attrs["source"]
    if population.last_year is None:
        for name in observed(tables):
            rows = tables[name]
            late = rows["use"].to_numpy() & (rows["year"].to_numpy() > catch["year"].iloc[-1] + 1)
            if late.any():
                _refuse_without_catch(
                    rows[late], tables, "which is over a year after the last catch"
                )
    if not 2 <= len(years) <= MAXIMUM_YEARS:
        raise InputError(
            f"{source}: the model would run from {years.start} to {years.stop - 1}, but it takes 2 "
            f"to {MAXIMUM_YEARS} years. Check the years here and in [population]."
        )
    caught = catch_years(settings, tables, years)
    given = set(zip(*(catch[name].tolist() for name in ("fleet", "season", "year")), strict=True))
    given = {row for row in given if row[2] in caught}
    for fleet in settings.fisheries:
        for season in sorted({season for name, season, _ in given if name == fleet} or {1}):
            needed = range(years.start, max(caught.stop, years[-1]))
            if missing := [year for year in needed if (fleet, season, year) not in given]:
                when = f" in season {season}" if len(population.season_months) > 1 else ""
                raise InputError(
                    f"{source}: {fleet} has no catch{when} for {str(missing[:10])[1:-1]}. "
                    "Add a row for each year, with 0 if nothing was caught."
                )
    # Rows before a first year that the user chose are left out on purpose.
    for name in observed(tables) if population.first_year is None else ():
        for row, year in tables[name]["year"][tables[name]["year"] < years[0]].items():
            raise InputError(
                f"{tables[name].attrs['source']}, row {row}: {year} is outside the years of catch, "
                f"{years[0]} to {caught[-1]}. Correct it, or add that year's catch."
            )
    # An F that walks needs no catch to carry it into the last year.
    if caught != years and not all(settings.fleets[x].f_at_age for x in settings.fisheries):
        _check_before_fishing(settings, tables, years[-1])


def _check_before_fishing(settings: Settings, tables: Tables, year: int) -> None:
    """A year can do without its catch if it is observed, and spawns, before its fishing begins."""
    catch, durations = tables["catch"], season_durations(settings.population)
    fished = catch["season"][(catch["catch"] > 0) & (catch["year"] < year)].to_numpy()
    first_season = fished.min(initial=len(durations) + 1) - 1
    start = durations[:first_season].sum() + 1e-9
    for name in observed(tables):
        rows = tables[name][(tables[name]["year"] == year) & tables[name]["use"]]
        late = rows[time_of_year(settings, name, rows) > start]
        _refuse_without_catch(late, tables, "after that year's fishing begins")
    season, time = locate(settings.population, settings.population.spawning_month)
    if durations[: int(season)].sum() + time > start:
        raise needs_catch_before_spawning(catch, year)


def needs_catch_before_spawning(catch: pd.DataFrame, year: int) -> InputError:
    return InputError(
        f"{catch.attrs['source']}: the spawning biomass of {year} depends on what is caught "
        f"before spawning. {_remedy(catch, year)}"
    )


def _refuse_without_catch(rows: pd.DataFrame, tables: Tables, when: str) -> None:
    for row, year in rows["year"].items():
        raise InputError(
            f"{rows.attrs['source']}, row {row}: this is from {year}, {when}. "
            f"{_remedy(tables['catch'], year)} Or correct the year or month."
        )


def _remedy(catch: pd.DataFrame, year: int) -> str:
    return (
        f"Add an assumed catch up to {year}, such as the quota, to {catch.attrs['source']}, with "
        "yes in a column named assumed."
    )


def with_same_lag(settings: Settings, tables: Tables, years: range, peeled: int) -> Tables:
    """The tables as they stood `peeled` years earlier: as many catches assumed, and nothing
    observed later in the last year than it is now."""
    catch, last = tables["catch"], years[-1]
    assumed = catch["year"][catch["assumed"] & (catch["year"] <= last)]
    is_open = catch_years(settings, tables, years) != years
    if not is_open and last not in set(assumed):
        return tables
    changed = {"catch": catch.assign(assumed=catch["year"].isin(assumed - peeled))}
    times = {name: time_of_year(settings, name, tables[name]) for name in observed(tables)}
    latest = max(
        time[(tables[name]["year"] == last) & tables[name]["use"]].max(initial=0)
        for name, time in times.items()
    )
    for name, time in times.items():
        too_late = (tables[name]["year"] == last - peeled) & (time > latest + 1e-9)
        if is_open:  # an F that walks lets late surveys in, but not a catch that is yet to come
            own = tables[name]
            seen = set(own["fleet"][(own["year"] == last) & own["use"]])
            unseen = {x for x in settings.fisheries if settings.fleets[x].f_at_age} - seen
            too_late |= (own["year"] == last - peeled) & own["fleet"].isin(unseen)
        changed[name] = tables[name].assign(use=tables[name]["use"] & ~too_late)
    return {**tables, **changed}
