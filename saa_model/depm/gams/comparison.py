"""The GAMs beside the five models of egg production."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from saa_model.depm.eggs.cohorts import NO_YEAR, Mortality, fitting_groups, in_year, read_cohorts
from saa_model.depm.eggs.mortality import CHOICES, MODELS, fit_curve
from saa_model.depm.eggs.production import mortality_flag, require_names
from saa_model.depm.gams.forms import MEASURES, fit_gams, gam_text
from saa_model.depm.gams.settings import Gam
from saa_model.depm.survey.folder import Survey
from saa_model.depm.survey.settings import Eggs
from saa_model.field_data.checks import Source, is_simulated
from saa_model.files.writing import Content
from saa_model.results.result import Field, Result, as_group, as_table


class Gams(Result):
    """Egg production by additive models of age and covariates, in eggs/m²/day."""

    kind = "depm_gams"

    settings = Field[dict[str, Any]]()
    simulated = Field[bool]()

    def table(self) -> pd.DataFrame:
        """A row for each year and model: the one that gives z, the rest of the five, the GAMs."""
        return as_table(self.groups["models"])

    def curves(self) -> pd.DataFrame:
        """Mean density and its 95% interval along each term of each GAM."""
        return as_table(self.groups["curves"])

    def cohorts(self) -> pd.DataFrame:
        """The cohorts that were fitted, with their covariates."""
        return as_table(self.groups["cohorts"])

    def files(self) -> dict[str, Content]:
        tables = {"gams.csv": self.table(), "gam_curves.csv": self.curves()}
        dropped = ["year"] if (self.table()["year"] == NO_YEAR).all() else []
        labels = {"simulated": True} if self.simulated else {}
        return {name: each.drop(columns=dropped).assign(**labels) for name, each in tables.items()}

    def summary(self) -> str:
        covariates = ", ".join(self.settings["covariates"]) or "none"
        eggs = " of SIMULATED eggs" * self.simulated
        lines = [f"Egg production{eggs} (eggs/m²/day). Covariates: {covariates}"]
        for row in self.table().itertuples():
            rest = f"   z {row.z:.3f}" if row.model in CHOICES else gam_text(row)
            lines.append(f"  {row.model + in_year(row.year):<30}P0 {row.p0:<7.4g}{rest}")
        return "\n".join([*lines, *(f"Warning: {text}" for text in self.warnings)])


def egg_gams(
    source: Survey | Source,
    covariates: str | Sequence[str] | None = None,
    *,
    model: str | None = None,
    mortality: Mortality | None = None,
    variance_power: float | None = None,
    basis_size: int | None = None,
    degrees_of_freedom: float | None = None,
) -> Gams:
    """Fit the GAMs to a survey, or to each year of a table of cohorts that has the covariates.

    `model` and `mortality` give the z of `gam_fixed_z`. What is not given is as in the survey's
    [eggs] and [eggs.gam], or their defaults.
    """
    eggs = source.settings.eggs if isinstance(source, Survey) else Eggs()
    given = {
        "covariates": covariates,
        "variance_power": variance_power,
        "basis_size": basis_size,
        "degrees_of_freedom": degrees_of_freedom,
    }
    keys = (eggs.gam or Gam()).as_dict() | {k: v for k, v in given.items() if v is not None}
    gam = Gam.read(keys, "The GAM's settings")
    (model,) = require_names(model or eggs.model, list(CHOICES), "model")
    mortality = eggs.mortality if mortality is None else mortality
    if isinstance(source, Survey):
        table, notes = source.cohorts_of_all_years(), source.ageing_notes()
        fitted = source.cohorts_with(gam.columns)
    else:
        table, notes = read_cohorts(source, gam.columns), []
        fitted = table[table["used"]].drop(columns="used")
    if mortality != "common":
        table = table[table["year"].isin(fitted["year"])]

    tables, curves = [], []
    for group in fitting_groups(table, mortality):
        fits = {name: fit_curve(name, group.cohorts) for name in dict.fromkeys([model, *MODELS])}
        for year, own in fitted[fitted["year"].isin(group.years)].groupby("year"):
            rows = [
                {
                    "model": name,
                    "p0": fit.p0[group.years.index(year)],
                    "z": float(fit.z),
                    "flag": mortality_flag(float(fit.z), fit.converged, eggs.highest_plausible_z),
                }
                for name, fit in fits.items()
            ]
            gams, smooths = fit_gams(own, gam, float(fits[model].z))
            tables.append(pd.DataFrame(rows + gams.to_dict("records")).assign(year=year))
            curves.append(smooths.assign(year=year))
    models = pd.concat(tables)[["model", "year", *MEASURES, "flag"]]
    flagged = models[models["flag"] != ""].itertuples()
    details = {
        "settings": gam.model_dump(mode="json") | {"model": model, "mortality": mortality},
        "simulated": is_simulated(table),
        "converged": bool(np.isfinite(models["p0"]).all()),
        "warnings": [f"{row.model}{in_year(row.year)}: {row.flag}." for row in flagged] + notes,
    }
    groups = {"models": models, "curves": pd.concat(curves), "cohorts": fitted}
    return Gams(None, {name: as_group(each) for name, each in groups.items()}, details)
