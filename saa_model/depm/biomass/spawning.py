"""Spawning biomass from a survey, with its interval and what drives its uncertainty."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from saa_model.depm.biomass.estimates import Estimates
from saa_model.depm.eggs.bias import bias_text
from saa_model.depm.eggs.production import MOST_FAILED_DRAWS
from saa_model.depm.gams.forms import gam_text
from saa_model.depm.parameters import PARAMETERS, biomass_tonnes
from saa_model.depm.survey.archive import pack_files, survey_files
from saa_model.depm.survey.folder import Survey, load_survey
from saa_model.errors import InputError
from saa_model.field_data.bootstrap import interval, require_draws
from saa_model.files.paths import user_path
from saa_model.files.writing import Content, write_files
from saa_model.results.drawing import draw
from saa_model.results.result import Field, Result, as_group, as_table

DRAWS = 100_000
NOT_TABLES = ("outlines", "inputs")
# The tables with a P0 for each model, and how a row's line ends in a summary.
MODEL_TABLES = {"models": bias_text, "gams": gam_text}


class Biomass(Result):
    """One survey's spawning biomass, in tonnes."""

    kind = "depm_biomass"

    name = Field[str]()
    year = Field[int]()
    simulated = Field[list[str]]()
    """The parts of the survey whose data are simulated."""
    biomass = Field[float]()
    biomass_lower = Field[float]()
    biomass_upper = Field[float]()
    female_biomass = Field[float]()
    log_se = Field[float]()
    fleet = Field[str | None]()
    draws = Field[int]()
    failed_draws = Field[int]()
    seed = Field[int]()
    settings = Field[dict[str, Any]]()
    recommendations = Field[list[str]](default=[])
    """The least biased model of egg production, in words."""

    @property
    def title(self) -> str:
        """The survey's name and year, and what is simulated in it."""
        simulated = " and ".join(self.simulated)
        label = f" (SIMULATED {simulated})" if simulated else ""
        return f"{self.name}, {self.year}{label}"

    @property
    def scale_note(self) -> str:
        """What ties the index to the biomass of both sexes, on which harvest rules work."""
        share = self.female_biomass / self.biomass
        return (
            f"The index is {share:.3g} of the biomass of both sexes. Catch advice divides it by "
            "the assessment's fraction_female, so it gives back this biomass only if that is "
            f"{share:.3g} too. If not, set index.fraction_female to the assessment's."
        )

    def table(self, name: str = "parameters") -> pd.DataFrame:
        """`parameters` or `sensitivity`.

        With eggs, also `models`, `bias`, `cohorts`, `age_bins` and `stations`; with
        [eggs.gam], `gams` and `gam_curves`.
        """
        return as_table(self.groups[name])

    def index(self) -> pd.DataFrame:
        """The row for the assessment's index table: female spawning biomass and its log SE."""
        row = {
            "year": self.year,
            **({"fleet": self.fleet} if self.fleet else {}),
            "female_spawning_biomass_t": self.female_biomass,
            "log_se": self.log_se,
        }
        return self._labelled(pd.DataFrame([row]))

    def save_survey(self, folder: str | Path) -> Path:
        """Write the settings and tables that gave this result, in a new or empty folder."""
        if any(user_path(folder).glob("*")):
            raise InputError(f"{folder} already holds files. Name a new folder.")
        return write_files(folder, survey_files(self.settings, self.groups["inputs"]))

    def rerun(self, changes: Mapping[str, Any] | None = None) -> "Biomass":
        """The same survey, draws and seed again, with any `changes` as in `load_survey`."""
        with tempfile.TemporaryDirectory() as folder:
            survey = load_survey(self.save_survey(folder), changes)
            return spawning_biomass(survey, draws=self.draws, seed=self.seed)

    def files(self) -> dict[str, Content]:
        tables = {name: self.table(name) for name in self.groups if name not in NOT_TABLES}
        files: dict[str, Content] = {
            f"{name}.csv": self._labelled(table) for name, table in tables.items()
        }
        return files | {"index.csv": self.index(), "biomass.json": dict(self.details)}

    def all_files(self) -> dict[str, Content]:
        page = draw("depm_biomass page", self)
        return super().all_files() | page.files("depm.html")

    def summary(self) -> str:
        lines = [
            self.title,
            f"Spawning biomass, both sexes: {self.biomass:,.0f} t "
            f"(95% interval {self.biomass_lower:,.0f}–{self.biomass_upper:,.0f} t; "
            f"{self.draws:,} draws, seed {self.seed})",
            f"Index: female biomass {self.female_biomass:,.0f} t, log SE {self.log_se:.3f}",
            self.scale_note,
        ]
        for row in self.table().itertuples():
            value = f"{row.value:,.0f}" if row.value >= 1000 else f"{row.value:.4g}"
            lines.append(
                f"  {row.parameter:<18}{value:>8}   CV {row.cv:4.0%}   "
                f"{row.variance_share:4.0%} of variance   {row.source.replace('_', ' ')}"
            )
        if "models" in self.groups:
            lines.append("By model of egg production; the first is the one used:")
            lines += [
                f"  {row.model:<23}P0 {row.p0:<7.4g}{row.biomass_t:>10,.0f} t{ending(row)}"
                for name, ending in MODEL_TABLES.items()
                if name in self.groups
                for row in self.table(name).itertuples()
            ]
        return "\n".join(
            [*lines, *self.recommendations, *(f"Warning: {text}" for text in self.warnings)]
        )

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(simulated=True) if self.simulated else table


def adult_parameters(survey: Survey, *, draws: int = DRAWS, seed: int = 1) -> pd.DataFrame:
    """W, R, F and S as the survey's own samples give them, before any is replaced."""
    require_draws(draws)
    own = Survey(survey.folder, survey.settings.model_copy(update={"replace": {}}))
    estimates = Estimates(own, draws, seed)
    estimates.add_adults("survey")
    labels = {"simulated": True} if estimates.simulated else {}
    return estimates.table().assign(seed=seed, **labels)


def spawning_biomass(survey: Survey | str | Path, *, draws: int = DRAWS, seed: int = 1) -> Biomass:
    """Estimate every parameter, and carry their bootstrap draws through to biomass."""
    require_draws(draws)
    survey = survey if isinstance(survey, Survey) else load_survey(survey)
    settings, estimates = survey.settings, Estimates(survey, draws, seed)
    for name in PARAMETERS:
        estimates.add(name)
    values = np.array([estimates.values[name] for name in PARAMETERS])
    usable = (np.isfinite(values) & (values > 0)).all(axis=0)
    failed = int((~usable).sum())
    if failed > draws / 2:
        raise InputError("Most draws give no biomass: the data are too few. Replace a parameter.")
    by_name = dict(zip(PARAMETERS, values[:, usable], strict=True))
    total = biomass_tonnes(**by_name)
    female = total * (settings.index.fraction_female or by_name["sex_ratio"])
    lower, upper = interval(total[1:])

    tables = {"parameters": estimates.table(), "sensitivity": _sensitivity(estimates, total[0])}
    tables["parameters"]["variance_share"] = _variance_shares(values[:, usable][:, 1:])
    tables |= estimates.tables
    for models in (tables[name] for name in MODEL_TABLES if name in tables):
        models.insert(
            models.columns.get_loc("z") + 1, "biomass_t", total[0] * models["p0"] / by_name["p0"][0]
        )
    if "stations" in tables:
        tables["outlines"] = _outlines(survey)

    details = {
        "name": settings.name,
        "year": settings.year,
        "simulated": sorted(estimates.simulated, reverse=True),
        "biomass": float(total[0]),
        "biomass_lower": lower,
        "biomass_upper": upper,
        "female_biomass": float(female[0]),
        "log_se": float(np.log(female[1:] / female[0]).std()),
        "fleet": settings.index.fleet,
        "draws": draws,
        "failed_draws": failed,
        "seed": seed,
        "converged": estimates.converged and failed <= MOST_FAILED_DRAWS * draws,
        "warnings": estimates.warnings + _warnings(estimates, failed),
        "recommendations": estimates.recommendations,
        "settings": settings.as_dict(),
    }
    groups = {name: as_group(table) for name, table in tables.items()}
    return Biomass(None, groups | {"inputs": pack_files(survey)}, details)


def _variance_shares(draws: np.ndarray) -> np.ndarray:
    """cov(±ln parameter, ln biomass) / var(ln biomass); they add up to 1 even if correlated."""
    powers = np.array([parameter.power for parameter in PARAMETERS.values()])
    parts = np.cov(powers[:, None] * np.log(draws / draws[:, :1])).sum(axis=1)
    return parts / parts.sum() if parts.sum() > 0 else np.zeros(len(parts))


def _sensitivity(estimates: Estimates, biomass: float) -> pd.DataFrame:
    """Biomass when one parameter takes a limit of its interval or a historical value."""
    rows = []
    for row in estimates.table().itertuples():
        cases = {"estimate": row.value, "lower": row.lower, "upper": row.upper}
        if history := estimates.survey.settings.history.get(row.parameter):
            cases |= {f"historical_{key}": value for key, value in history}
        for case, value in cases.items():
            ratio = (value / row.value) ** PARAMETERS[row.parameter].power if value > 0 else np.nan
            rows.append((row.parameter, case, value, biomass * ratio))
    return pd.DataFrame(rows, columns=["parameter", "case", "value", "biomass_t"])


def _outlines(survey: Survey) -> pd.DataFrame:
    """The corners of each station's cell, for the map."""
    pieces, station = shapely.get_parts(survey.cells.outlines, return_index=True)
    corners, piece = shapely.get_coordinates(shapely.get_exterior_ring(pieces), return_index=True)
    columns = {"station_row": station[piece], "piece": piece}
    return pd.DataFrame(columns | {"longitude": corners[:, 0], "latitude": corners[:, 1]})


def _warnings(estimates: Estimates, failed: int) -> list[str]:
    warnings = []
    if failed:
        warnings.append(
            f"{failed:,} of {estimates.draws:,} draws gave no biomass (no fit, or a parameter of "
            "zero) and are left out, which narrows the interval."
        )
    weight, fecundity = estimates.source("female_weight"), estimates.source("batch_fecundity")
    if weight != fecundity or weight == "historical":
        warnings.append(
            "female_weight and batch_fecundity do not come from the same fish. They rise together, "
            "so check their ratio; the interval treats them as independent."
        )
    return warnings
