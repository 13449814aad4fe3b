"""The result of sampling: draws from the posterior, in ArviZ's layout."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import unquote

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.assessment import Assessment
from saa_model.files.writing import Content
from saa_model.results.derived import derived_table, describe_derived
from saa_model.results.drawing import draw
from saa_model.results.result import Field, Result, as_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from saa_model.engine.inputs.parameter_table import ParameterTable

DRAW = ("chain", "draw")
QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


def variable_name(parameter: str) -> str:
    """A fleet's name may hold characters that netCDF refuses; they are percent-encoded."""
    return re.sub(r"^\W|[^\w. -]", lambda found: f"%{found[0].encode().hex('%')}", parameter)


def columns(variable: xr.DataArray) -> dict[str, np.ndarray]:
    """Each number of a variable under its own name, such as `ssb_2017`, as [chain, draw]."""
    name = unquote(str(variable.name))
    if variable.ndim == len(DRAW):
        return {name: variable.to_numpy()}
    labels = variable[variable.dims[-1]].to_numpy()
    by_label = np.moveaxis(variable.to_numpy(), -1, 0)
    return {f"{name}_{label}": draws for label, draws in zip(labels, by_label, strict=True)}


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """Draws by NUTS. `ssb` is SS3's spawning biomass; `ssb_total` is of both sexes."""

    kind = "posterior"
    assessment: Assessment

    seed = Field[int]()
    chains = Field[int]()
    draws_per_chain = Field[int](key="draws")
    warmup = Field[int]()
    target_acceptance = Field[float]()
    jumps = Field[int]()
    verdicts = Field[list[str]](key="checks")
    """A line on each check of convergence."""
    max_r_hat = Field[float]()
    min_ess_bulk = Field[float]()
    min_ess_tail = Field[float]()
    divergences = Field[int]()
    parameter_variables = Field[list[str]]()
    """The variables of `posterior` that are estimated parameters."""
    outdated = Field[list[str]](default=[])
    """The part of `stale` which says that the fit beside it has inputs with another checksum."""
    stale = Field[list[str]](default=[])
    """Warnings that the folder it was opened from holds other data or settings."""

    @property
    def posterior(self) -> xr.Dataset:
        """The estimated parameters and the time series, by chain and draw."""
        return self.groups["posterior"]

    @property
    def sample_stats(self) -> xr.Dataset:
        return self.groups["sample_stats"]

    @property
    def draws(self) -> pd.DataFrame:
        """One row per draw, chain after chain, and one column per estimated parameter."""
        by_name = {
            name: draws.ravel()
            for variable in self.parameter_variables
            for name, draws in columns(self.posterior[variable]).items()
        }
        index = pd.MultiIndex.from_product([self.posterior[axis].values for axis in DRAW])
        return pd.DataFrame(by_name, index.set_names(DRAW))

    def vectors(self, table: "ParameterTable") -> np.ndarray:
        """The whole parameter vector of every draw, chain after chain: [draw, parameter]."""
        draws = self.draws
        vectors = np.tile(table.values, (len(draws), 1))
        vectors[:, [table.position(name) for name in draws.columns]] = draws.to_numpy()
        return vectors

    @property
    def convergence(self) -> pd.DataFrame:
        """R-hat and effective sample sizes of every parameter and of each year's biomass."""
        return as_table(self.groups["convergence"]).set_index("quantity")

    @property
    def parameters(self) -> pd.DataFrame:
        """One row per estimated parameter: its mean, SD, quantiles and convergence."""
        draws = self.draws
        quantiles = {label: draws.quantile(share) for label, share in QUANTILES.items()}
        table = pd.DataFrame({"mean": draws.mean(), "sd": draws.std(), **quantiles})
        return table.join(self.convergence).rename_axis("parameter")

    @property
    def derived(self) -> pd.DataFrame:
        """Users' own derived quantities, with a row for each year if yearly."""
        return derived_table(self.assessment, self.posterior)

    @property
    def timeseries(self) -> pd.DataFrame:
        """One row per year, with columns such as `ssb_median` and `ssb_q05`."""
        return self._quantiles("year")

    @property
    def by_area(self) -> pd.DataFrame:
        """As `timeseries`, with one row per year and area. Empty if there is one area."""
        if "area" not in self.posterior.dims:
            return pd.DataFrame()
        table = self._quantiles("year", "area")
        return table.rename(columns=lambda name: name.replace("_by_area", "")).reset_index()

    def _quantiles(self, *axes: str) -> pd.DataFrame:
        table: dict[str, np.ndarray] = {}
        for name, series in self.posterior.items():
            if series.dims == (*DRAW, *axes):
                values = np.quantile(series, list(QUANTILES.values()), axis=(0, 1))
                table |= {f"{name}_{x}": y.ravel() for x, y in zip(QUANTILES, values, strict=True)}
        indexes = [self.posterior.indexes[axis] for axis in axes]
        return pd.DataFrame(table, pd.MultiIndex.from_product(indexes) if axes[1:] else indexes[0])

    def plot_traces(self, parameters: Sequence[str] | None = None) -> "Figure":
        """Each chain's draws, by default of ln R0 and of the slowest parameters."""
        return draw("posterior traces", self, parameters)

    def plot_priors(self, parameters: Sequence[str] | None = None) -> "Figure":
        """Prior against posterior, by default of every estimated parameter but the deviations."""
        return draw("posterior priors", self, parameters)

    def files(self) -> dict[str, Content]:
        """Named apart from a fit's files, so that both can share a folder."""
        details = {
            key: value for key, value in self.details.items() if key != "parameter_variables"
        }
        others = {"posterior_by_area.csv": self.by_area, "posterior_derived.csv": self.derived}
        return {
            "posterior_summary.json": {
                "name": self.assessment.name,
                **details,
                "versions": dict(self.versions),
            },
            "posterior_timeseries.csv": self.timeseries,
            "posterior_parameters.csv": self.parameters,
        } | {name: table for name, table in others.items() if len(table)}

    def summary(self) -> str:
        series, sizes = self.timeseries, self.posterior.sizes
        last, year = series.iloc[-1], series.index[-1]

        def with_interval(name: str, pattern: str, unit: str = "") -> str:
            row = series.loc[series[f"{name}_median"].last_valid_index() or year]
            median, low, high = (
                f"{row[f'{name}_{key}']:{pattern}}" for key in ("median", "q05", "q95")
            )
            when = "" if row.name == year else f" in {row.name}"
            return f"{median}{unit} (90% interval {low} to {high}){when}"

        biomass = with_interval("ssb_total", ",.0f", " t")
        if last["ssb_median"] != last["ssb_total_median"]:
            biomass = f"total {biomass}; female {with_interval('ssb', ',.0f', ' t')}"
        areas = self.by_area.tail(sizes.get("area", 0)).itertuples()
        both_sexes = last["ssb_total_median"] / last["ssb_median"]
        by_area = ", ".join(f"{x.area} {x.ssb_median * both_sexes:,.0f} t" for x in areas)
        lines = [
            f"{self.assessment.name}, {series.index[0]}-{year}: {sizes['chain']} x "
            f"{sizes['draw']:,} draws with seed {self.seed}, "
            + ("converged" if self.converged else "NOT CONVERGED"),
            *self.verdicts,
            f"Median spawning biomass in {year}: {biomass}",
            *[f"By area: {by_area}"] * bool(by_area),
            f"Relative to unfished: {with_interval('depletion', '.2f')}",
            *describe_derived(self.derived),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        return "\n".join(lines)
