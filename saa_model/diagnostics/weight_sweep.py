"""How biomass, and the fit to each source of data, depend on the weight of the compositions."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.labels.words import rounded
from saa_model.batch.runner import run_batch
from saa_model.diagnostics.profile.axes import checked_values
from saa_model.diagnostics.residuals.series import ALL_FLEETS
from saa_model.diagnostics.result import Diagnostic, shown
from saa_model.errors import InputError
from saa_model.inference.kinds import TAGS, composition_noun, fitted_kinds, in_words, sized_samples
from saa_model.inference.optimise import fitting
from saa_model.inference.optimise.result import Fit
from saa_model.inference.optimise.search import SAME_OBJECTIVE
from saa_model.inference.retrying import Refit, Stock, as_fit, retried_refit, run_refits
from saa_model.inference.reweight.formulas import Samples, fitted_moments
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
        """Each source's `misfit` at each multiplier: its negative log likelihood, with
        compositions always at their input sample sizes so that the values can be compared."""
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
        noun = composition_noun(self.assessment)
        return [
            check(
                f"Effect of the {noun} weight on last total spawning biomass",
                f"{rounded(biomass.min())} to {rounded(biomass.max())} t",
                f"highest at most {LARGEST_RATIO} times lowest",
                biomass.max() <= LARGEST_RATIO * biomass.min(),
                f"The {noun}s and the other data agree, so their relative weight matters little.",
                f"The {noun}s and the other data conflict, so their weight sets the biomass.",
            )
        ]


def weight_sweep(stock: Stock, multipliers: Sequence[float] | None = None) -> WeightSweep:
    """Refit with the `sample_size_multiplier` of every composition at each of `multipliers`.

    By default they run from 0, where each sample counts as its minimum size, to 1.
    """
    base = as_fit(stock, standard_errors=True)
    moments = fitted_moments(base)
    stock = base.assessment
    places = [(kind.governor(stock, name), name) for kind, name in sized_samples(stock)]
    if not (places := list(dict.fromkeys(places))):
        raise InputError(
            f"{stock.name} fits no compositions with a sample size, so there is no weight."
        )
    own = {kind.section(stock, name).sample_size_multiplier for kind, name in places}
    if multipliers is None:
        lowest = min((moments["floor"] / moments["input_sample_size"]).median(), 0.1)
        spaced = (float(f"{value:.2g}") for value in np.geomspace(lowest, 1, POINTS))
        multipliers = [0, *spaced, *(own if len(own) == 1 else ())]
    values = checked_values("the multiplier", multipliers)
    if values[0] < 0:
        raise InputError(f"The multiplier {values[0]:g} is negative; expected 0 or more.")

    keys = [(*kind.path(stock, name), "sample_size_multiplier") for kind, name in places]
    refits = _best_optima(base, [base.assessment.set(dict.fromkeys(keys, v)) for v in values])
    rows, sources = [], []
    for multiplier, refit in zip(values, refits, strict=True):
        row = {"multiplier": multiplier, "mean_sample_size": np.nan, "francis_implied": np.nan}
        if refit.fit is not None:
            found = fitted_moments(refit.fit)
            row["mean_sample_size"] = Samples.of(found).size(multiplier).mean()
            ordered = found[[kind.axis != "pattern" for kind in found["governor"]]]
            if ordered["unit"].nunique() > 1:
                row["francis_implied"] = Samples.of(ordered).multiplier("francis")
            sources += [(multiplier, *misfit, refit.converged) for misfit in _misfits(refit.fit)]
        rows.append(row | refit.row(errors=True))
    columns = ["multiplier", "data", "fleet", "misfit", "converged"]
    notes = [
        f"The {kind.section(stock, name).label} of {name} {in_words(kind.data)} "
        "re-estimates its weight, "
        "which offsets the sweep."
        for kind, name in places
        if kind.section(stock, name).distribution != "multinomial"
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
    stock, found = fit.assessment, list[tuple[Any, ...]]()
    for kind in fitted_kinds(stock):
        group = fit.groups[kind.group]
        terms = group["likelihood"].values
        if kind.axis:
            counted = group["counted"].values
            observed, expected = (np.where(counted, group[x], 1) for x in ("observed", "expected"))
            divergence = (observed * np.log(observed / expected)).sum(axis=1)
            terms = group["input_sample_size"].values * divergence
        fleets = np.where(group["used"], group["fleet"], "")
        found += [(kind.data, name, terms[fleets == name].sum()) for name in kind.fleets(stock)]
    return found + ([(TAGS, ALL_FLEETS, fit.likelihood["tag"])] if TAGS in fit.groups else [])
