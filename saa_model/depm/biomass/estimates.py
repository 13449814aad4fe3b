"""Each parameter of a survey with its draws, from the data or from what replaces them."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from saa_model.depm.adults.estimates import adult_draws
from saa_model.depm.eggs import resampling
from saa_model.depm.eggs.age_bins import density_by_age
from saa_model.depm.eggs.bias import model_bias, recommendation
from saa_model.depm.eggs.cohorts import Group, fitting_groups
from saa_model.depm.eggs.mortality import MODELS, fit_curve
from saa_model.depm.eggs.production import NORMAL_975, disagreement, mortality_flag
from saa_model.depm.gams.forms import fit_gams
from saa_model.depm.gams.settings import Gam
from saa_model.depm.parameters import PARAMETERS
from saa_model.depm.survey.folder import Survey
from saa_model.errors import InputError
from saa_model.field_data.bootstrap import interval
from saa_model.field_data.checks import is_simulated, name_of

NEEDS = {
    "batch_fecundity": "gonad-free weights, and adults.fecundity or adults.hydrated_females",
    "spawning_fraction": "pof columns in the table of adults",
}


@dataclass
class Estimates:
    """Each array of `values` is a parameter's estimate, followed by its draws."""

    survey: Survey
    draws: int
    seed: int
    values: dict[str, np.ndarray] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    simulated: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    recommendations: list[str] = field(default_factory=list)
    converged: bool = True

    def source(self, name: str) -> str:
        replacement = self.survey.settings.replace.get(name)
        return "survey" if replacement is None else replacement.source

    def add(self, name: str) -> None:
        if self.source(name) in ("stated", "historical"):
            self._add_replacement(name)
        elif name == "p0":
            self._add_production()
        elif name == "area":
            self._add_area()
        elif name not in self.values:
            self.add_adults(self.source(name))
        if name not in self.values:
            raise InputError(f"{name} needs {NEEDS[name]}. Add them, or give it under [replace].")
        if not 0 < self.values[name][0] < np.inf:
            raise InputError(
                f"{name} is estimated as {self.values[name][0]:g}, which gives no biomass. "
                "Check its data, or give it under [replace]."
            )

    def _random(self, purpose: str) -> np.random.Generator:
        """Its own stream for each purpose, so that replacing one parameter moves no other."""
        return np.random.default_rng([self.seed, *purpose.encode()])

    def _add_replacement(self, name: str) -> None:
        """A stated value is lognormal; a historical one is normal, with its range as 95%."""
        settings, highest = self.survey.settings, PARAMETERS[name].highest
        value, se = settings.replace[name].value, settings.replace[name].se
        if value is None:
            history = settings.history[name]
            value, se = history.mean, (history.maximum - history.minimum) / (2 * NORMAL_975)
        drawn = np.full(self.draws, float(value))
        sample = partial(stats.truncnorm.rvs, size=self.draws, random_state=self._random(name))
        if se > 0 and self.source(name) == "historical":
            # One draw near zero would swamp the log SE.
            lowest = settings.history[name].minimum / 2
            drawn += se * sample((lowest - value) / se, (highest - value) / se)
        elif se > 0:
            drawn *= np.exp(se / value * sample(-np.inf, np.log(highest / value) * value / se))
        elif name != "area":
            self.warnings.append(f"{name} is replaced with no se, so the interval omits its error.")
        self.values[name] = np.append(value, drawn)

    def _add_area(self) -> None:
        stations = self.tables["stations"] = self.survey.stations()
        self.warnings += stations.attrs["notes"]
        area = stations.loc[stations["eggs"] > 0, "area_km2"].sum()
        self.values["area"] = np.full(self.draws + 1, area)
        if is_simulated(stations):
            self.simulated.add("eggs")

    def _add_production(self) -> None:
        eggs, year = self.survey.settings.eggs, self.survey.settings.year
        table = self.survey.cohorts_of_all_years()
        pooled = self.source("p0") == "all_years"
        if pooled or eggs.mortality == "common":
            if table["year"].nunique() < 2:
                raise InputError(
                    "An egg production or mortality of all years needs other years' cohorts. "
                    "Name their table in eggs.cohorts."
                )
        else:
            table = table[table["year"] == year]
        if pooled:
            weight = table["station_weight"]
            table = table.assign(
                station=table["year"].astype(str) + " " + table["station"],
                station_weight=weight / weight.groupby(table["year"]).transform("mean"),
                year=year,
            )
        (group,) = fitting_groups(table, eggs.mortality)
        own, rows = group.years.index(year), []
        for model in dict.fromkeys([eggs.model, *MODELS]):
            curve = fit_curve(model, group.cohorts)
            flag = mortality_flag(float(curve.z), curve.converged, eggs.highest_plausible_z)
            rows.append({"model": model, "p0": curve.p0[own], "z": float(curve.z), "flag": flag})
            if model == eggs.model:
                drawn = resampling.bootstrap(
                    model, group.cohorts, group.station, curve, self.draws, self._random("p0")
                )
                self.values["p0"] = np.append(curve.p0[own], drawn.p0[:, own])
                self.converged = curve.converged
                self.warnings += [f"{model}: {flag}."] if flag else []
        self.tables["models"] = pd.DataFrame(rows)
        self.warnings += disagreement(self.tables["models"]) + self.survey.ageing_notes()
        if eggs.bias_surveys:
            self._add_bias(group)
        self.tables["cohorts"] = table[table["used"] & (table["year"] == year)].drop(columns="used")
        if eggs.gam:
            self._add_gams(eggs.gam)
        self.tables["age_bins"] = density_by_age(self.tables["cohorts"])
        if is_simulated(table):
            self.simulated.add("eggs")

    def _add_bias(self, group: Group) -> None:
        eggs, year = self.survey.settings.eggs, self.survey.settings.year
        bias = model_bias([eggs.model], group, eggs.bias_surveys, self._random("bias"))
        bias = self.tables["bias"] = bias[bias["year"] == year]
        self.tables["models"] = self.tables["models"].merge(bias[["model", "bias", "coverage"]])
        self.recommendations, cautions = recommendation(bias)
        self.warnings += cautions

    def _add_gams(self, gam: Gam) -> None:
        cohorts, z = self.survey.cohorts_with(gam.columns), self.tables["models"]["z"].iloc[0]
        self.tables["gams"], self.tables["gam_curves"] = fit_gams(cohorts, gam, z)
        rows = self.tables["gams"].itertuples()
        self.warnings += [f"{row.model}: {row.flag}." for row in rows if row.flag]

    def add_adults(self, source: str) -> None:
        """All parameters from one source share their draws, and so keep their correlation."""
        survey = self.survey
        fish = survey.fish_of_this_year() if source == "survey" else survey.fish
        if source == "all_years" and ("year" not in fish or fish["year"].nunique() < 2):
            raise InputError(
                f'{name_of(fish)} holds one year, but "all_years" pools several. '
                "Add the others, with a year column."
            )
        # The stated gonad-free weight is this survey's, so it says nothing of other years.
        gonad_free = survey.adults.gonad_free_weight_g if source == "survey" else None
        values = adult_draws(fish, survey.fecundity, gonad_free, self.draws, self._random(source))
        self.values |= {name: each for name, each in values.items() if self.source(name) == source}
        if source == "survey" and fish["sample"].nunique() == 1:
            self.warnings.append("There is one adult sample, so the interval is too narrow.")
        if is_simulated(fish) or (survey.fecundity and survey.fecundity.simulated):
            self.simulated.add("adults")

    def table(self) -> pd.DataFrame:
        """Each parameter's value, 95% interval, CV and source."""
        rows = []
        for name in (name for name in PARAMETERS if name in self.values):
            value, draws = self.values[name][0], self.values[name][1:]
            lower, upper = interval(draws)
            rows.append(
                {
                    "parameter": name,
                    "value": value,
                    "lower": lower,
                    "upper": upper,
                    "cv": np.nanstd(draws / value),
                    "unit": PARAMETERS[name].unit,
                    "source": self.source(name),
                }
            )
        return pd.DataFrame(rows)
