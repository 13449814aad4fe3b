"""How biomass, and the fit to each source of data, depend on the weight of the ages."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.batch.runner import run_batch
from saa_model.diagnostics.profile.axes import checked_values
from saa_model.diagnostics.result import Diagnostic, shown
from saa_model.errors import InputError
from saa_model.inference.optimise import fitting
from saa_model.inference.optimise.result import Fit
from saa_model.inference.optimise.search import SAME_OBJECTIVE
from saa_model.inference.retrying import Refit, Stock, as_fit, retried_refit, run_refits
from saa_model.inference.reweight.formulas import Samples, fitted_age_moments
from saa_model.results.checks import Check, check
from saa_model.results.result import Field

POINTS = 15
LARGEST_RATIO = 1.25


@dataclass(frozen=True, eq=False, repr=False)
class WeightSweep(Diagnostic):
    kind = "weight_sweep"
    title = "Weight sweep"

    base_multiplier = Field[float | None]()
    """The fit's own multiplier, if all fleets share one."""

    @property
    def sources(self) -> pd.DataFrame:
        """Each source's `misfit` at each multiplier: its negative log likelihood, with the ages
        always at their input sample sizes so that the values can be compared."""
        return self.part("sources")

    @property
    def francis_multiplier(self) -> float:
        """Where one Francis weight for all fleets settles, interpolated; NaN if not in range."""
        rows = self.table.query("converged and multiplier > 0").dropna(subset="francis_implied")
        x = np.log(rows["multiplier"].to_numpy())
        gap = np.log(rows["francis_implied"].to_numpy()) - x
        for left in np.flatnonzero((gap[:-1] > 0) & (gap[1:] <= 0)):
            share = gap[left] / (gap[left] - gap[left + 1])
            return float(np.exp(x[left] + share * (x[left + 1] - x[left])))
        return np.nan

    def lines(self) -> list[str]:
        columns = ["multiplier", "mean_sample_size", "ssb_total", "depletion", "converged"]
        return [shown(self.table[columns], multiplier="{:.3g}", mean_sample_size="{:.1f}")]

    def findings(self) -> list[Check]:
        biomass = self.table.query("converged")["ssb_total"]
        if len(biomass) < 2:
            return []
        return [
            check(
                "Effect of the age weight on last total spawning biomass",
                f"{biomass.min():,.0f} to {biomass.max():,.0f} t",
                f"highest at most {LARGEST_RATIO} times lowest",
                biomass.max() <= LARGEST_RATIO * biomass.min(),
                "The ages and the other data agree, so their relative weight matters little.",
                "The ages and the other data conflict, so the choice of weight sets the biomass.",
            )
        ]


def weight_sweep(stock: Stock, multipliers: Sequence[float] | None = None) -> WeightSweep:
    """Refit with every fleet's `sample_size_multiplier` at each of `multipliers`.

    By default they run from 0, where each sample counts as its minimum size, to 1.
    """
    base = as_fit(stock, standard_errors=True)
    moments = fitted_age_moments(base)
    if moments.empty:
        raise InputError(f"{base.assessment.name} fits no age samples, so there is no age weight.")
    fleets = {name: base.assessment.settings.fleets[name].ages for name in moments["fleet"]}
    own = {ages.sample_size_multiplier for ages in fleets.values()}
    if multipliers is None:
        lowest = min((moments["floor"] / moments["input_sample_size"]).median(), 0.1)
        spaced = (float(f"{value:.2g}") for value in np.geomspace(lowest, 1, POINTS))
        multipliers = [0, *spaced, *(own if len(own) == 1 else ())]
    values = checked_values("the age multiplier", multipliers)
    if values[0] < 0:
        raise InputError(f"The age multiplier {values[0]:g} is negative; expected 0 or more.")

    keys = [("fleets", name, "ages", "sample_size_multiplier") for name in fleets]
    refits = _best_optima(base, [base.assessment.set(dict.fromkeys(keys, v)) for v in values])
    rows, sources = [], []
    for multiplier, refit in zip(values, refits, strict=True):
        row = {"multiplier": multiplier, "mean_sample_size": np.nan, "francis_implied": np.nan}
        if refit.fit is not None:
            samples = Samples.of(fitted_age_moments(refit.fit))
            row["mean_sample_size"] = samples.size(multiplier).mean()
            if len(moments) > 1:
                row["francis_implied"] = samples.multiplier("francis")
            sources += [(multiplier, *misfit, refit.converged) for misfit in _misfits(refit.fit)]
        rows.append(row | refit.row(errors=True))
    columns = ["multiplier", "data", "fleet", "misfit", "converged"]
    notes = [
        f"The Dirichlet-multinomial of {name} re-estimates its weight, which offsets the sweep."
        for name, ages in fleets.items()
        if ages.distribution != "multinomial"
    ]
    return WeightSweep.of(
        base,
        refits,
        {"table": pd.DataFrame(rows), "sources": pd.DataFrame(sources, columns=columns)},
        base_multiplier=own.pop() if len(own) == 1 else None,
        notes=notes,
    )


def _best_optima(base: Fit, assessments: list[Assessment]) -> list[Refit]:
    """Data in conflict can each have an optimum of their own, and the better one changes with the
    weight. So each weight is searched, and then tried from its neighbour on either side."""
    refits = run_refits(
        lambda changed: retried_refit(base, changed, searching=True, standard_errors=True),
        assessments,
        "Weight sweep",
    )

    def improve(pair: tuple[int, int]) -> None:
        source, own = (refits[number] for number in pair)
        if source.fit is not None and source.converged:
            trial = fitting.refit(source.fit, assessments[pair[1]])
            best = own.fit.objective if own.fit is not None and own.converged else np.inf
            if trial.converged and trial.objective < best - SAME_OBJECTIVE:
                refits[pair[1]] = Refit(as_fit(trial, standard_errors=True))

    order = range(len(refits))
    run_batch(improve, [*pairwise(order), *pairwise(reversed(order))], label="Neighbouring optima")
    return refits


def _misfits(fit: Fit) -> list[tuple[Any, ...]]:
    by_fleet, ages = fit.likelihood_by_fleet, fit.ages
    assert ages is not None
    counted = ages["counted"].values
    observed, expected = (np.where(counted, ages[n].values, 1) for n in ("observed", "expected"))
    divergence = (observed * np.log(observed / expected)).sum(axis=1)
    full = ages["input_sample_size"].values * ages["used"].values * divergence
    return [("index", fleet, value) for fleet, value in by_fleet.get("index", {}).items()] + [
        ("ages", fleet, full[ages["fleet"].values == fleet].sum())
        for fleet in by_fleet["age_composition"]
    ]
