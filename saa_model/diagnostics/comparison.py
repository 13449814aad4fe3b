"""Several fits side by side, with what differs in their data and settings."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saa_model.advice.catch_advice import latest_survey
from saa_model.advice.forecast.options import named_rule
from saa_model.advice.harvest_rules import quota
from saa_model.assessment.differences import Difference, differences
from saa_model.diagnostics.result import area_trajectories
from saa_model.errors import InputError
from saa_model.files.writing import Content
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Refit, Stock, as_fit
from saa_model.inference.sources import open_source
from saa_model.results.result import Field, Result, as_group, as_table

SERIES = ["ssb", "ssb_total", "depletion", "recruits", "exploitation_rate"]
DIFFERENCES_PRINTED = 15
NOT_FITTED = ("at_age", "environment")
# Settings that weight or regroup the data, or that change the constants left out of the objective.
WEIGHTING = re.compile(
    r"(likelihood|sample_size|total|fleet)_multiplier|minimum_sample_size|distribution|added_se"
    r"|added_constant|tail_compression|_bins|prior|ballpark|catch_log_se|catch_offset"
    r"|^fishing\.method|^likelihood\.(?!random)|^parts\.likelihood"
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """Every run is compared with the first."""

    kind = "comparison"

    shared_year = Field[int | None]()

    @property
    def table(self) -> pd.DataFrame:
        """One row per run: its last year's status, and its biomass in the last year they share."""
        return as_table(self.groups["runs"]).set_index("run")

    @property
    def timeseries(self) -> pd.DataFrame:
        """One row per run and year."""
        return as_table(self.groups["timeseries"])

    @property
    def by_area(self) -> pd.DataFrame:
        """One row per run, area and year, for the runs that have areas."""
        return as_table(self.groups["by_area"]) if "by_area" in self.groups else pd.DataFrame()

    @property
    def differences(self) -> pd.DataFrame:
        """One row per setting, row of data or version that is not as in the first run."""
        return as_table(self.groups["differences"])

    def files(self) -> dict[str, Content]:
        return {
            "comparison.csv": self.table,
            "comparison_timeseries.csv": self.timeseries,
            "differences.csv": self.differences,
        } | ({"comparison_by_area.csv": self.by_area} if "by_area" in self.groups else {})

    def summary(self) -> str:
        table, shared, lines = self.table, self.shared_year, []
        first = table.index[0]
        for name, row in table.iterrows():
            line = f"{name}: {row['ssb_total']:,.0f} t total spawning biomass in {row['last_year']}"
            if name != first and shared is not None:
                line += f" ({row['change_in_shared_year']:+.1%} in {shared})"
            if not np.isnan(row["model_quota"]):
                line += f"; quota {row['model_quota']:,.0f} t from the model"
            if not np.isnan(row["survey_quota"]):
                line += f", {row['survey_quota']:,.0f} t from the survey"
            if not np.isnan(row.get("aic", np.nan)):
                change = row["aic_change"]
                against = "not comparable" if np.isnan(change) else f"{change:+.2f}"
                line += f"; marginal log likelihood {-row['objective']:.2f}, AIC {row['aic']:.2f}"
                line += f" ({against})" * (name != first)
            lines.append(line + ("" if row["converged"] else "; NOT CONVERGED"))
            if len(areas := self.by_area) and len(areas := areas[areas["run"] == name]):
                last = areas.drop_duplicates("area", keep="last").itertuples()
                lines.append("  " + ", ".join(f"{x.area} {x.ssb_total:,.0f} t" for x in last))
        for name in table.index[1:]:
            rows = self.differences[self.differences["run"] == name]
            if rows.empty:
                lines.append(f"{name} has the same data and settings as {first}.")
                continue
            lines.append(f"From {first} to {name}:")
            lines += [f"  {_sentence(row)}" for row in rows.head(DIFFERENCES_PRINTED).itertuples()]
            if len(rows) > DIFFERENCES_PRINTED:
                lines.append(f"  and {len(rows) - DIFFERENCES_PRINTED} more in differences.csv")
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(lines)


def compare(*runs: Stock | Sequence[Stock] | Mapping[str, Stock]) -> Comparison:
    """Compare fits, saved fits or stocks. Give them one by one, or as one dictionary by name."""
    given: Any = runs[0] if len(runs) == 1 and isinstance(runs[0], Mapping | list | tuple) else runs
    if len(given) < 2:
        raise InputError("There is nothing to compare. Give two or more fits.")
    sources = list(given.values() if isinstance(given, Mapping) else given)
    fits = [
        as_fit(open_source(source, Fit, results_first=True), reruns=False) for source in sources
    ]
    names = list(map(str, given)) if isinstance(given, Mapping) else _names(sources, fits)
    named, first = dict(zip(names, fits, strict=True)), fits[0]

    shared = max(set.intersection(*(set(fit.assessment.years) for fit in fits)), default=None)
    rows = [{"run": name, **_status(fit, first, shared)} for name, fit in named.items()]
    columns = [column for name in SERIES for column in (name, f"{name}_se")]
    series = {name: fit.timeseries.reindex(columns=columns) for name, fit in named.items()}
    changed = [(name, *row) for name in names[1:] for row in _differences(first, named[name])]
    groups = {
        "runs": as_group(pd.DataFrame(rows)),
        "timeseries": as_group(pd.concat(series, names=["run"]).reset_index()),
        "differences": as_group(pd.DataFrame(changed, columns=["run", *Difference._fields])),
    }
    areas = area_trajectories("run", {name: Refit(fit) for name, fit in named.items()})
    groups |= {name: as_group(table) for name, table in areas.items()}
    details: dict[str, Any] = {
        "converged": all(fit.converged for fit in fits),
        "shared_year": shared,
    }
    details["warnings"] = [warning for fit in fits for warning in fit.stale]
    return Comparison(first.assessment, groups, details)


def _names(sources: Sequence[Stock], fits: Sequence[Fit]) -> list[str]:
    """Paths as they were typed, and otherwise the stocks' names, numbered where they repeat."""
    names = [
        str(source) if isinstance(source, str | Path) else fit.assessment.name
        for source, fit in zip(sources, fits, strict=True)
    ]
    counts = Counter(names)
    return [f"{name} ({n})" if counts[name] > 1 else name for n, name in enumerate(names, 1)]


def _status(fit: Fit, first: Fit, shared: int | None) -> dict[str, Any]:
    series = fit.timeseries
    biomass, before = (each.timeseries["ssb_total"].get(shared, np.nan) for each in (fit, first))
    return {
        "converged": fit.converged,
        "objective": fit.objective,
        **({"aic": fit.aic, "aic_change": _aic_change(fit, first)} if fit.random else {}),
        "last_year": series.index[-1],
        **series[SERIES].iloc[-1].to_dict(),
        "ssb_total_in_shared_year": biomass,
        "change_in_shared_year": biomass / before - 1,
        **_quotas(fit),
    }


def _aic_change(fit: Fit, first: Fit) -> float:
    """NaN unless both are marginal likelihoods of the same data, with the same constants left out.
    A deviation that is penalised and not integrated is not one whole parameter, so those must be
    the same too."""

    def penalised(each: Fit) -> set[str]:
        runs = (x for x in each.assessment.series if any(x.estimated.values()))
        return {x.name for x in runs if x.process in ("deviation", "f_at_age") and not x.random}

    if fit.aic is None or first.aic is None or not (fit.converged and first.converged):
        return np.nan
    found = differences(first.assessment, fit.assessment)
    is_other = any(
        WEIGHTING.search(" ".join(x[1:])) if x.place == "settings" else x.place not in NOT_FITTED
        for x in found
    )
    return np.nan if is_other or penalised(fit) != penalised(first) else fit.aic - first.aic


def _quotas(fit: Fit) -> dict[str, float]:
    """Those that `advise` gives, without the draws that its chances need."""
    assessment, series = fit.assessment, fit.timeseries
    last = series.iloc[-1]
    quotas = {"model_quota": np.nan, "survey_quota": np.nan}
    if name := assessment.settings.advice.rule:
        rule, unfished = named_rule(assessment, name), last["ssb_total"] / last["depletion"]
        quotas["model_quota"] = float(quota(rule, last["ssb_total"], unfished))
        if survey := latest_survey(assessment, (series["ssb"] / series["ssb_total"]).to_numpy()):
            quotas["survey_quota"] = float(quota(rule, survey["ssb_total"], unfished))
    return quotas


def _differences(first: Fit, other: Fit) -> Iterator[Difference]:
    yield from differences(first.assessment, other.assessment)
    before, after = (fit.versions["saa_model"] for fit in (first, other))
    if before != after:
        yield Difference("versions", "saa_model", "changed", before, after)


def _sentence(row: Any) -> str:
    values = {"added": row.after, "removed": row.before}.get(row.change)
    change = f"{row.before} -> {row.after}" if values is None else f"{row.change} ({values})"
    text = f"{row.place}, {row.item}: {change}"
    return text if len(text) <= 150 else f"{text[:147]}..."
