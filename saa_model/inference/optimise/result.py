"""The result of a fit."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.assessment import Assessment
from saa_model.assessment.random_effects import variances_of
from saa_model.assessment.tables import OBSERVATIONS
from saa_model.errors import InputError
from saa_model.files.writing import Content
from saa_model.inference.kinds import TAGS, kinds_of
from saa_model.inference.optimise.at_age import age_table, flstock_table, is_one_stock
from saa_model.inference.optimise.tables import area_table, composition_table, tag_table
from saa_model.results.derived import derived_table, describe_derived
from saa_model.results.result import Field, Result, as_table


class Rival(TypedDict):
    """Another optimum that fits almost as well."""

    objective: float
    last_ssb: float


class Reweighting(TypedDict):
    """How the weights of a fit were tuned."""

    method: str
    settled: bool
    seed: int
    notes: list[str]
    maximum: float | None
    bias_ramp: bool
    refits: int


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A maximum a posteriori fit. `ssb` is SS3's spawning biomass; `ssb_total` is of both sexes."""

    kind = "fit"
    assessment: Assessment

    objective = Field[float]()
    optimised = Field[bool](default=True)
    """False in the result of `evaluate`."""
    max_gradient = Field[float]()
    likelihood = Field[dict[str, float]]()
    """The weighted components of the objective."""
    likelihood_by_fleet = Field[dict[str, dict[str, float]]]()
    near_bounds = Field[list[str]]()
    not_identified = Field[list[str]]()
    other_optima = Field[list[Rival]]()
    other_starts = Field[list[dict[str, float]]]()
    """The estimates at the closest rivals, from which refits also start."""
    missed_catch = Field[list[int]](default=[])
    """The years in which the model falls short of a catch."""
    amplification = Field[float | None](default=None)
    """Of errors, by solving F from the catch, if that is why F is estimated."""
    gradient_evaluations = Field[int]()
    capacity = Field[list[Any]]()
    """The padded sizes of its compiled model, which refits share."""
    reweighting = Field[Reweighting | None](default=None)
    stale = Field[list[str]](default=[])
    """Warnings that the folder it was opened from holds other data or settings."""
    random = Field[list[str]](default=[])
    """The runs of parameters that are integrated out. With any, the objective is marginal."""
    marginal_log_likelihood = Field[float | None](default=None)
    """Minus that objective, so with any priors."""
    aic = Field[float | None](default=None)
    pareto_k = Field[float | None](default=None)
    """Of importance sampling from the Laplace approximation, which is poor above 0.7."""

    @property
    def population(self) -> xr.Dataset:
        """Time series, and numbers, selectivity and biology at age."""
        return self.groups["population"]

    @property
    def ssb_unfished(self) -> float:
        return float(self.population["ssb_unfished"])

    @property
    def timeseries(self) -> pd.DataFrame:
        """One row per year."""
        variables = self.population.variables
        yearly = {
            name: series.values for name, series in variables.items() if series.dims == ("year",)
        }
        return pd.DataFrame(yearly).set_index("year")

    @property
    def derived(self) -> pd.DataFrame:
        """Users' own derived quantities: `value` and `se`, with a row for each year if yearly."""
        return derived_table(self.assessment, self.population)

    @property
    def by_area(self) -> pd.DataFrame:
        """Biomass and recruits, with one row per area and year. Empty if there is one area."""
        return area_table(self.population)

    @property
    def by_age(self) -> pd.DataFrame:
        """One row per year and age: `numbers` in thousands as the year starts, and `f` if the model
        has a `recruitment_age` or `mean_f_ages`."""
        return age_table(self.population)

    def flstock(self) -> pd.DataFrame:
        """The table that `as.FLStock` reads in R's FLCore."""
        if not is_one_stock(self.assessment, self.population):
            raise InputError(
                f"{self.assessment.name}: FLCore's table needs population.recruitment_age; one "
                "season, sex, area and growth pattern; and no pulses. Use `by_age` or `population`."
            )
        return flstock_table(self.assessment, self.population)

    @property
    def parameters(self) -> pd.DataFrame:
        """One row per parameter, fixed or estimated."""
        return self.groups["parameters"].drop_dims("direction", errors="ignore").to_dataframe()

    @property
    def estimates(self) -> dict[str, float]:
        """Every parameter's value by name."""
        values = self.groups["parameters"]["value"]
        return dict(zip(values["parameter"].values.tolist(), values.values.tolist(), strict=True))

    @property
    def covariance(self) -> pd.DataFrame | None:
        """Of the estimated parameters, unless the fit was made without standard errors."""
        parameters = self.groups["parameters"]
        if "error_factor" not in parameters:
            return None
        factor = parameters["error_factor"][parameters["estimated"].values].to_pandas()
        return factor @ factor.T

    @property
    def indices(self) -> pd.DataFrame:
        """Each index observation beside its expected value."""
        return self._measured("indices")

    @property
    def ages(self) -> xr.Dataset | None:
        """Observed and expected proportions by sample and age bin, if there are age samples."""
        return self.groups.get("ages")

    @property
    def lengths(self) -> xr.Dataset | None:
        """As `ages`, by `length` bin."""
        return self.groups.get("lengths")

    @property
    def ages_at_length(self) -> xr.Dataset | None:
        """As `ages`, with a sample for each range from `length_from` to `length_to`."""
        return self.groups.get("ages_at_length")

    @property
    def sizes(self) -> dict[str, xr.Dataset]:
        """As `ages`, by `size` bin, for each method."""
        return {x.method: self.groups[x.group] for x in kinds_of(self.assessment) if x.method}

    @property
    def patterns(self) -> xr.Dataset | None:
        """As `ages`, by the number of each growth `pattern`."""
        return self.groups.get("patterns")

    @property
    def sizes_at_age(self) -> pd.DataFrame:
        """As `indices`: the mean length or weight of each age."""
        return self._measured("sizes_at_age")

    @property
    def mean_weights(self) -> pd.DataFrame:
        """As `indices`: the mean weight or length of all ages."""
        return self._measured("mean_weights")

    @property
    def discards(self) -> pd.DataFrame:
        """As `indices`, in each fleet's units of discards."""
        return self._measured("discards")

    @property
    def numbers_at_age(self) -> pd.DataFrame:
        """As `indices`: each fishery's catch and each survey's index at each `age`."""
        return self._measured("numbers_at_age")

    @property
    def prevalence(self) -> pd.DataFrame:
        """As `indices`: the number infected, of the `sample_size` tested at each length."""
        return self._measured("prevalence")

    @property
    def tags(self) -> pd.DataFrame:
        """Observed and expected recaptures by release, period and fishery. A release's last period
        also holds all later ones."""
        tags = self.groups.get(TAGS)
        return pd.DataFrame() if tags is None else tag_table(self.assessment, tags)

    def _measured(self, group: str) -> pd.DataFrame:
        return as_table(self.groups.get(group, xr.Dataset()))

    def files(self) -> dict[str, Content]:
        summary: dict[str, Any] = {
            "name": self.assessment.name,
            **{key: value for key, value in self.details.items() if key not in INTERNAL},
            "ssb_unfished": self.ssb_unfished,
            "fishing_method": "estimated" if self.assessment.estimates_f else "solved",
            "assumed_catch_years": self.assessment.assumed_years,
            "versions": dict(self.versions),
        }
        files: dict[str, Content] = {
            "summary.json": summary,
            "timeseries.csv": self.timeseries,
            "parameters.csv": self.parameters.replace([float("inf"), -float("inf")], float("nan")),
        }
        parts: dict[str, list[pd.DataFrame]] = {}
        for kind in kinds_of(self.assessment):
            table = (composition_table if kind.axis else as_table)(self.groups[kind.group])
            parts.setdefault(f"{OBSERVATIONS[kind.table].kind}_fit.csv", []).append(table)
        files |= {name: x[0] if len(x) == 1 else pd.concat(x) for name, x in parts.items()}
        others = {"tag_fit.csv": self.tags, "timeseries_by_area.csv": self.by_area}
        others["derived.csv"] = self.derived
        if "f_at_age" in self.population:
            others["timeseries_by_age.csv"] = self.by_age
        if is_one_stock(self.assessment, self.population):
            others["flstock.csv"] = self.flstock()
        return files | {name: table for name, table in others.items() if len(table)}

    def summary(self) -> str:
        series = self.timeseries
        last, year = series.iloc[-1], series.index[-1]

        def with_error(name: str, pattern: str, unit: str = "") -> str:
            row = series.loc[series[name].last_valid_index() or year]
            error = row.get(f"{name}_se", np.nan)
            shown = f" (SE {error:{pattern}}{unit})" if np.isfinite(error) else ""
            return f"{row[name]:{pattern}}{unit}{shown}" + (
                "" if row.name == year else f" in {row.name}"
            )

        # Spawning output may be eggs, and a catch in tonnes is no share of those.
        noun, unit, share = ("biomass", " t", "exploitation_rate")
        if not self.assessment.settings.fecundity.is_weight:
            noun, unit, share = ("output", "", "harvest_fraction")
        biomass = with_error("ssb_total", ",.0f", unit)
        if last["ssb"] != last["ssb_total"]:
            biomass = f"{biomass} total, {last['ssb']:,.0f}{unit} female"
        areas = self.by_area.drop_duplicates("area", keep="last").itertuples()
        by_area = ", ".join(f"{row.area} {row.ssb_total:,.0f}{unit}" for row in areas)
        depletion = with_error("depletion", ".2f" if last["depletion"] >= 0.05 else ".4f")
        components = (
            f"{name} {value:.3f}" for name, value in self.likelihood.items() if abs(value) >= 5e-4
        )
        averaged = filter(None, [self.assessment.settings.fishing.mean_f_ages])
        state = "converged" if self.converged else "NOT CONVERGED"
        steepest = np.nan if self.max_gradient is None else self.max_gradient
        gradient = f"largest gradient {steepest:.1e}; " * bool(self.optimised or steepest >= 0)
        lines = [
            f"{self.assessment.name}, {series.index[0]}-{year}: "
            + (state if self.optimised else "evaluated at given values, not fitted"),
            f"Objective {self.objective:.5f}; {gradient}"
            f"{int(self.groups['parameters']['estimated'].sum())} parameters estimated",
            f"Components: {', '.join(components)}",
            *self._describe_random(),
            f"Spawning {noun} in {year}: {biomass}",
            *[f"By area: {by_area}"] * bool(by_area),
            f"Relative to unfished: {depletion}; "
            f"{share.replace('_', ' ')}: {with_error(share, '.1%')}",
            *[f"Mean F at ages {ages[0]}-{ages[1]}: {with_error('f', '.3f')}" for ages in averaged],
            *self._describe_discards(),
            *describe_derived(self.derived),
            *self.assessment.describe_last_year(),
            *self.describe_fishing(),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        return "\n".join(lines)

    def _describe_random(self) -> list[str]:
        if not self.random:
            return []
        table, stock = self.parameters, self.assessment
        names = [
            x.name for run in stock.series if run.random for x in variances_of(run, stock.scalars)
        ]
        rows = table.loc[names].query("estimated or value != 0")

        def shown(name: Any, row: pd.Series) -> str:
            error = f" (SE {row['se']:.2g})" if np.isfinite(row["se"]) else ""
            error = " (at a bound)" if row["near_bound"] else error
            return f"{name} {row['value']:.3g}{error if row['estimated'] else ' (fixed)'}"

        checked = "" if self.pareto_k is None else f"; Pareto k {self.pareto_k:.2f}"
        return [
            f"{table['random'].sum()} of the parameters are integrated out: marginal log "
            f"likelihood {self.marginal_log_likelihood:.3f}; AIC {self.aic:.2f}{checked}",
            *[f"Their spread: {', '.join(shown(*x) for x in rows.iterrows())}"] * bool(len(rows)),
        ]

    def _describe_discards(self) -> list[str]:
        if "catch_kept" not in self.population:
            return []
        year = self.assessment.catch_years[-1]
        dead, kept = (float(self.population[x].sel(year=year)) for x in ("catch", "catch_kept"))
        return [f"Catch in {year}: {kept:,.0f} t kept and {dead - kept:,.0f} t discarded dead"]

    def describe_fishing(self) -> list[str]:
        """A sentence on how F was found, unless it was solved from the catch."""
        if not self.assessment.estimates_f:
            return []
        settings = self.assessment.settings
        walking = [name for name in settings.fisheries if settings.fleets[name].f_at_age]
        label = self.assessment.labels.fleet
        lines = [f"The F of {label(name)} at each age is a random walk." for name in walking]
        if walking == settings.estimated_fisheries:
            return lines
        line = "F is estimated for each catch, and fitted to it with its error"
        if times := self.amplification:
            line += (
                ", because fishing is so heavy that solving F from the catch would multiply an "
                f"error in early biomass by {float(f'{times:.1g}'):,.0f}"
                + " or more"
                * (times >= 1e6)
            )
        return [*lines, f"{line}."]


# What a refit needs and a reader does not.
INTERNAL = ("capacity", "other_starts")
