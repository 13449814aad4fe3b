"""The result of a study."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypedDict

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.errors import InputError, suggest
from saa_model.files.writing import Content
from saa_model.results.drawing import draw
from saa_model.results.result import Field, Result, as_group, as_table
from saa_model.results.summaries import summary_of, text_table
from saa_model.strategy.loop import BY_AREA, KEPT, SERIES
from saa_model.strategy.operating import OperatingModel
from saa_model.strategy.performance import PERCENTILES, performance
from saa_model.strategy.settings import Strategy, Study
from saa_model.strategy.stocks import Prepared

# Beyond this share of failures, it is the fallback that is being tested and not the assessment.
MOST_FAILED_REFITS = 0.1
SUMMARY = {
    "end_ssb_median_percent": ("end SSB %", "{:.1f}"),
    "catch_median": ("median t", "{:,.0f}"),
    "catch_mean": ("mean t", "{:,.0f}"),
    "catch_variability_percent": ("change %", "{:.1f}"),
    "risk_percent": ("risk %", "{:.1f}"),
    "risk_once_percent": ("once %", "{:.1f}"),
    "years_closed": ("closed", "{:.1f}"),
}


class Pair(NamedTuple):
    """One strategy on one stock, and what `simulate` found for each of its trials."""

    name: str
    strategy: Strategy
    model: OperatingModel
    found: list[dict[str, np.ndarray]]


class StockLevels(TypedDict):
    basis: str
    unfished_median: float
    limit_median: float
    limit: str


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Result):
    """Simulated outcomes of harvest strategies. Biomass is spawning biomass of both sexes."""

    kind = "mse"

    name = Field[str]()
    replicate_count = Field[int](key="replicates")
    years = Field[int]()
    seed = Field[int]()
    scenario = Field[str | None]()
    stocks = Field[dict[str, StockLevels]]()
    settings = Field[dict[str, Any]]()

    @property
    def performance(self) -> pd.DataFrame:
        """One row per stock and strategy. A column ending in `_se` is a Monte Carlo error."""
        return as_table(self.groups["performance"])

    @property
    def trajectories(self) -> pd.DataFrame:
        """The 10th, 50th and 90th percentiles by stock, strategy and year."""
        return as_table(self.groups["trajectories"])

    @property
    def trajectories_by_area(self) -> pd.DataFrame:
        """Those of biomass and dead catch in each area; empty if no stock has areas."""
        return as_table(self.groups.get("trajectories_by_area", xr.Dataset()))

    def replicates(self, stock: str, strategy: str) -> xr.Dataset:
        """Every replicate's `ssb_total`, `catch`, `quota` and `indicator`, in tonnes by year."""
        table = self.performance
        for column, name in (("stock", stock), ("strategy", strategy)):
            if name not in set(table[column]):
                valid = table[column].unique()
                raise InputError(f"There is no {column} {name!r}. {suggest(name, valid)}")
            table = table[table[column] == name]
        return self.groups[f"replicates_{table.index[0]}"]

    def files(self) -> dict[str, Content]:
        by_area = self.trajectories_by_area
        return {
            **({"trajectories_by_area.csv": by_area} if len(by_area) else {}),
            "performance.csv": self.performance,
            "trajectories.csv": self.trajectories,
            "mse_summary.json": {**self.details, "versions": dict(self.versions)},
        }

    def all_files(self) -> dict[str, Content]:
        page = draw("mse page", self)
        return super().all_files() | page.files("mse.html")

    def summary(self) -> str:
        table = self.performance
        shown = table[["stock", "strategy"]].assign(
            **{label: table[name].map(form.format) for name, (label, form) in SUMMARY.items()}
        )
        scenario = f", scenario {self.scenario}" if self.scenario else ""
        lines = [
            f"{self.name}{scenario}: {self.replicate_count:,} simulated replicates of "
            f"{self.years} years, seed {self.seed}",
            text_table(shown),
            "Median final biomass (% of unfished); median and mean catch, and its yearly change;",
            "share of years, and of replicates, below the limit; years closed.",
        ]
        if refits := table["refits"].sum():
            lines.append(
                f"Refits of the assessment: {refits:,}; failed: {table['refits_failed'].sum():,}"
            )
        return summary_of([*lines, *(f"Warning: {warning}" for warning in self.warnings)])


def build_evaluation(
    study: Study,
    scenario: str | None,
    pairs: Iterable[Pair],
    prepared: list[Prepared],
    life_histories: list[pd.DataFrame],
) -> Evaluation:
    rows: list[dict[str, Any]] = []
    groups: dict[str, xr.Dataset] = {}
    trajectories, by_area = [], []
    warnings = [f"{s.model.name}: {text}" for s in prepared for text in s.faults + s.notes]
    converged = not any(stock.faults for stock in prepared)
    for name, strategy, model, found in pairs:
        series = {key: np.concatenate([part[key] for part in found]) for key in found[0]}
        if not np.isfinite(series["ssb_total"] + series["catch"]).all():
            raise InputError(
                f"Strategy {name!r} on {model.name} gave a biomass or catch that is not a finite "
                "number. Check the size of its quotas and the stock's settings."
            )
        unfished, limit = model.replicates.start.unfished_total, _limit(model)
        refits = study.replicates * len(strategy.refit_years(study.years))
        failed = int(series["refit_failed"].sum())
        labels = {"stock": model.name, "strategy": name}
        statistics = performance(
            series["ssb_total"], series["catch"], series["quota"], unfished, limit, series.get(KEPT)
        )
        rows.append(labels | statistics | {"refits": refits, "refits_failed": failed})
        years = model.first_year + np.arange(study.years)
        trajectories.append(_percentiles(labels | {"year": years}, series, unfished, limit))
        groups[f"replicates_{len(groups)}"] = _replicates(years, series, unfished, model.areas)
        for number, area in enumerate(model.areas if BY_AREA[0] in series else ()):
            own = {key.removesuffix("_by_area"): series[key][..., number] for key in BY_AREA}
            by_area.append(pd.DataFrame(labels | {"area": area, "year": years} | _quantiles(own)))
        if failed:
            is_too_many = failed > MOST_FAILED_REFITS * refits
            converged &= not is_too_many
            warnings.append(
                f"{model.name}, {name}: {failed:,} of {refits:,} refits failed, and each time the "
                "latest estimate that converged set the quota."
                + is_too_many
                * " That is too many to judge the strategy by."
            )
    groups["performance"] = as_group(pd.DataFrame(rows))
    groups["trajectories"] = as_group(pd.concat(trajectories))
    if by_area:
        groups["trajectories_by_area"] = as_group(pd.concat(by_area))
    if life_histories:
        groups["life_history"] = as_group(pd.concat(life_histories))
    details = {
        **{key: getattr(study, key) for key in ("name", "replicates", "years", "seed")},
        "scenario": scenario,
        "converged": converged,
        "warnings": warnings,
        "stocks": {stock.model.name: _describe(stock.model) for stock in prepared},
        "settings": study.as_dict(),
    }
    assessments = [stock.assessment for stock in prepared if stock.assessment]
    return Evaluation(assessments[0] if len(assessments) == 1 else None, groups, details)


def _limit(model: OperatingModel) -> np.ndarray:
    unfished, stock = model.replicates.start.unfished_total, model.settings
    return np.broadcast_to(stock.limit_tonnes or stock.limit * unfished, unfished.shape)


def _describe(model: OperatingModel) -> dict[str, Any]:
    stock = model.settings
    return {
        "basis": model.basis,
        "unfished_median": model.assumed_unfished,
        "limit_median": float(np.median(_limit(model))),
        "limit": f"{stock.limit_tonnes:,.0f} t"
        if stock.limit_tonnes
        else f"{100 * stock.limit:g}% of unfished",
    }


def _percentiles(
    labels: dict[str, Any], series: dict[str, np.ndarray], unfished: np.ndarray, limit: np.ndarray
) -> pd.DataFrame:
    ssb, columns = series["ssb_total"], dict(labels)
    shown = {
        "ssb_total": ssb,
        "ssb_percent": 100 * ssb / unfished[:, None],
        "catch": series["catch"],
    }
    columns |= _quantiles(shown | ({KEPT: series[KEPT]} if KEPT in series else {}))
    return pd.DataFrame(columns | {"risk_percent": 100 * (ssb < limit[:, None]).mean(axis=0)})


def _quantiles(series: dict[str, np.ndarray]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for name, values in series.items():
        found = np.quantile(values, list(PERCENTILES.values()), axis=0)
        columns |= {f"{name}_{label}": row for label, row in zip(PERCENTILES, found, strict=True)}
    return columns


def _replicates(
    years: np.ndarray, series: dict[str, np.ndarray], unfished: np.ndarray, areas: tuple[str, ...]
) -> xr.Dataset:
    """In single precision, which halves the saved file."""
    axes = ("replicate", "year")
    variables: dict[str, Any] = {
        name: (
            (*axes, "area")[: series[name].ndim],
            np.minimum(series[name], 1e38).astype(np.float32),
            {"units": "t"},
        )
        for name in (*SERIES, KEPT, *BY_AREA)
        if name in series
    }
    variables["refit_failed"] = (axes, series["refit_failed"])
    variables["unfished_total"] = ("replicate", np.array(unfished), {"units": "t"})
    return xr.Dataset(variables, {"year": years, **({"area": [*areas]} if len(areas) > 1 else {})})
