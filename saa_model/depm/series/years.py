"""Biomass and spawning area by year, against reference points and as an assessment's index."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from saa_model.depm.biomass.spawning import Biomass, spawning_biomass
from saa_model.depm.eggs.bias import bias_text
from saa_model.depm.eggs.cohorts import Mortality
from saa_model.depm.series.gathering import Member, Surveys, gather, naming, shares_mortality
from saa_model.depm.series.stock import Stock, basis_of, checked_levels, position, sex_warnings
from saa_model.depm.survey.archive import survey_files
from saa_model.errors import InputError
from saa_model.field_data.bootstrap import require_draws
from saa_model.files.paths import user_path
from saa_model.files.writing import Content, write_files
from saa_model.results.drawing import draw
from saa_model.results.result import Field, Result, as_group, as_table

DRAWS = 10_000
TABLES = ("years", "parameters", "models")


class Series(Result):
    """Several surveys of one stock. Biomass is that of both sexes, in tonnes."""

    kind = "depm_series"

    name = Field[str]()
    simulated = Field[bool]()
    fleet = Field[str | None]()
    common_z = Field[float | None]()
    """Egg mortality per day, if years share it."""
    reference_points = Field[dict[str, float]]()
    area_reference_points = Field[dict[str, float]]()
    draws = Field[int]()
    seed = Field[int]()
    settings = Field[dict[str, dict[str, Any]]]()
    """Of each survey, by year."""

    @property
    def title(self) -> str:
        first, *later = self.settings
        span = f"{first}–{later[-1]}" if later else first
        return f"{self.name}, {span}" + " (SIMULATED data)" * self.simulated

    def table(self, name: str = "years") -> pd.DataFrame:
        """`years`, `parameters` or, with egg data, `models`."""
        return as_table(self.groups[name])

    def index(self) -> pd.DataFrame:
        """The assessment's table `indices`: female spawning biomass and its log SE."""
        table = self.table()[["year", "female_spawning_biomass_t", "log_se"]]
        if self.fleet:
            table.insert(1, "fleet", self.fleet)
        return table.assign(simulated=True) if self.simulated else table

    def save_surveys(self, folder: str | Path) -> Path:
        """Write the settings and tables of each year, in a new or empty folder, to run again."""
        if any(user_path(folder).glob("*")):
            raise InputError(f"{folder} already holds files. Name a new folder.")
        files = {
            f"{int(year)}/{name}": content
            for year, keys in self.settings.items()
            for name, content in survey_files(keys, self.groups[f"inputs_{year}"]).items()
        }
        return write_files(folder, files)

    def files(self) -> dict[str, Content]:
        labels = {"simulated": True} if self.simulated else {}
        tables = {f"{x}.csv": self.table(x).assign(**labels) for x in TABLES if x in self.groups}
        return {**tables, "indices.csv": self.index(), "series.json": dict(self.details)}

    def all_files(self) -> dict[str, Content]:
        return super().all_files() | draw("depm_series page", self).files("series.html")

    def summary(self) -> str:
        lines = [self.title, f"With 95% intervals from {self.draws:,} draws, seed {self.seed}"]
        if self.common_z is not None:
            lines.append(f"Common egg mortality: {self.common_z:.3f} per day")
        for row in self.table().to_dict("records"):
            sides = (f", {row[x]}" if x in row else "" for x in ("biomass_status", "area_status"))
            lines.append(
                f"  {row['year']}: {row['biomass_t']:,.0f} t ({row['biomass_lower']:,.0f}–"
                f"{row['biomass_upper']:,.0f}){next(sides)}; {row['area']:,.0f} km²{next(sides)}"
            )
            if best := row.get("least_biased_model"):
                lines.append(f"     {bias_text(SimpleNamespace(**row))}   least biased: {best}")
        return "\n".join([*lines, *(f"Warning: {text}" for text in self.warnings)])


def survey_series(
    surveys: Surveys,
    changes: Mapping[str, Any] | None = None,
    *,
    mortality: Mortality | None = None,
    stock: "Stock | None" = None,
    reference_points: Mapping[str, float] | None = None,
    area_reference_points: Mapping[str, float] | None = None,
    draws: int = DRAWS,
    seed: int = 1,
) -> Series:
    """Run surveys, or a folder of their folders, with `changes` and `mortality` applied to each.

    `stock` is an assessment or its fit. It gives the fraction female to check, the index's fleet,
    and any of `limit`, `target` and `upper` that `reference_points` does not.
    """
    require_draws(draws)
    changes = {**(changes or {}), **({} if mortality is None else {"eggs.mortality": mortality})}
    members, basis = gather(surveys, changes), None if stock is None else basis_of(stock)
    stated = {**(basis.levels if basis else {}), **(reference_points or {})}
    levels = checked_levels(stated, "biomass")
    area_levels = checked_levels(area_reference_points or {}, "area")
    fleets = {survey.settings.index.fleet for survey in members} - {None}
    if len(fleets) > 1:
        raise InputError("The surveys differ in index.fleet. Give one with --set index.fleet=NAME.")
    fleet = fleets.pop() if fleets else basis.assessment.settings.advice.index if basis else None
    if basis and fleet and fleet not in basis.assessment.settings.fleets:
        raise InputError(f"index.fleet is {fleet!r}, but the stock has no such fleet. Change it.")

    results = {}
    for survey in members:
        with naming(survey):
            results[survey.settings.year] = spawning_biomass(survey, draws=draws, seed=seed)
    years = pd.DataFrame([_row(result) for result in results.values()])
    years = years.fillna({"least_biased_model": ""})
    if levels:
        years["biomass_status"] = [position(value, levels) for value in years["biomass_t"]]
    if area_levels:
        years["area_status"] = [position(value, area_levels) for value in years["area"]]
    if basis:
        fraction = basis.fraction_female
        years["assessment_fraction_female"] = np.interp(years["year"], fraction.index, fraction)
    groups = {f"inputs_{year}": result.groups["inputs"] for year, result in results.items()}
    groups["years"] = as_group(years)
    for name in TABLES[1:]:
        if parts := {year: x.table(name) for year, x in results.items() if name in x.groups}:
            groups[name] = as_group(pd.concat(parts, names=["year", None]).reset_index("year"))
    sharing = years[[shares_mortality(survey) for survey in members]]
    details = {
        "name": members[-1].settings.name,
        "simulated": any(result.simulated for result in results.values()),
        "fleet": fleet,
        "common_z": float(sharing["z"].iloc[-1]) if len(sharing) else None,
        "reference_points": levels,
        "area_reference_points": area_levels,
        "draws": draws,
        "seed": seed,
        "converged": all(result.converged for result in results.values()),
        "warnings": [
            *(basis.warnings if basis else ()),
            *sex_warnings(years),
            *_unlike(members),
            *_by_year(results),
        ],
        "settings": {str(year): result.settings for year, result in results.items()},
    }
    return Series(basis.assessment if basis else None, groups, details)


def _row(result: Biomass) -> dict[str, Any]:
    values, bias = result.table().set_index("parameter"), {}
    if "bias" in result.groups:
        models = result.table("bias")
        bias = models[["bias", "coverage"]].iloc[0].to_dict()
        bias["least_biased_model"] = "".join(models.loc[models["recommended"], "model"])
    return {
        "year": result.year,
        "biomass_t": result.biomass,
        "biomass_lower": result.biomass_lower,
        "biomass_upper": result.biomass_upper,
        "female_spawning_biomass_t": result.female_biomass,
        "log_se": result.log_se,
        **values["value"].to_dict(),
        "z": result.table("models")["z"].iloc[0] if "models" in result.groups else np.nan,
        **bias,
        "index_fraction_female": result.female_biomass / result.biomass,
        "converged": result.converged,
    }


def _unlike(members: list[Member]) -> Iterator[str]:
    """A change of method looks like a change in the stock."""
    fitted = [x.settings.eggs for x in members if "p0" not in x.settings.replace]
    for key in ("model", "mortality"):
        if len(used := sorted({str(getattr(eggs, key)) for eggs in fitted})) > 1:
            yield f"The years differ in eggs.{key} ({', '.join(used)}), so they may not compare."


def _by_year(results: Mapping[int, Biomass]) -> list[str]:
    """Each of the surveys' warnings once, with the years that have it."""
    years: dict[str, list[str]] = {}
    for year, result in results.items():
        for text in [
            *result.warnings,
            *["the estimate did NOT CONVERGE."] * (not result.converged),
        ]:
            years.setdefault(text, []).append(str(year))
    return [f"{', '.join(listed)}: {text}" for text, listed in years.items()]
