"""How well each peel predicts the next year's data (Kell and others 2021)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment.sections.parameter import Block, Yearly
from saa_model.diagnostics.residuals.series import (
    SERIES,
    all_ages,
    is_predictable,
    misses,
    observations,
)
from saa_model.diagnostics.result import Diagnostic, shown
from saa_model.diagnostics.retrospective import fit_peels
from saa_model.diagnostics.simulation import predictions
from saa_model.errors import InputError
from saa_model.inference.kinds import TAGS, fitted_kinds, in_words
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Stock, as_fit
from saa_model.results.checks import Check, check

UNFISHED = -30.0  # ln F


@dataclass(frozen=True, eq=False, repr=False)
class Hindcast(Diagnostic):
    """`table` has each prediction, and the `naive` one: the series' last observation before it."""

    kind = "hindcast"
    title = "Hindcast"

    @property
    def scores(self) -> pd.DataFrame:
        """MASE by series: the mean absolute error of the model over that of `naive`. Errors are
        of the logarithm, unless the data have a normal error."""
        return self.part("scores")

    def lines(self) -> list[str]:
        return [shown(self.scores)]

    def findings(self) -> list[Check]:
        """A fleet's numbers at age get one score, from the errors at every age together."""
        table, checks = self.table.query("converged"), []
        for (data, fleet), rows in table.groupby([all_ages(table), "fleet"]):
            score, ages = mean_absolute_scaled_error(rows), rows["data"].nunique()
            if np.isnan(score["mase"]):
                continue
            checks.append(
                check(
                    f"Hindcast MASE, {self.assessment.labels.fleet(fleet)} {in_words(data)}",
                    f"{score['mase']:.2f} from {len(rows)} prediction{'s' * (len(rows) != 1)}"
                    + f" at {ages} ages" * (ages > 1),
                    "below 1",
                    score["mase"] < 1,
                    "The model predicts the next observation better than the last one does.",
                    "The model predicts the next observation no better than the last one does.",
                )
            )
        return checks


def hindcast(stock: Stock, peels: int = 5) -> Hindcast:
    """Predict the measurements, and the compositions' means, of each of the last `peels` years
    from the years before.

    Each peel is carried forward with the catches that were taken and no new deviations.
    """
    base = as_fit(stock)
    refits = fit_peels(base, peels)
    seen = observations(base.assessment, base.groups, predictable=True)
    used, parts = seen[seen["used"]], []
    for last_year, refit in sorted(refits.items()):
        earlier = used[used["year"] <= last_year]
        latest = earlier[earlier["year"] == earlier.groupby(SERIES)["year"].transform("max")]
        naive = latest.groupby(SERIES).agg(naive=("observed", "mean"), naive_year=("year", "max"))
        rows = used[used["year"] == last_year + 1].join(naive, on=SERIES, how="inner")
        expected = _projected(base, refit.fit)["expected"][rows.index] if refit.fit else np.nan
        parts.append(
            rows.assign(last_year=last_year, predicted=expected, converged=refit.converged)
        )
    columns = ["last_year", "year", *SERIES, "observed", "predicted", "naive", "naive_year"]
    table = pd.concat(parts, ignore_index=True)[[*columns, "converged", "logarithmic"]]
    if table.empty:
        raise InputError(
            f"The last {peels} years have no observation that follows one of its own series, "
            "so there is nothing to predict. Use more peels."
        )
    table["error"] = misses(table, "predicted")
    table["naive_error"] = misses(table, "naive")
    scores = pd.DataFrame(
        {"data": data, "fleet": fleet, **mean_absolute_scaled_error(rows[rows["converged"]])}
        for (data, fleet), rows in table.groupby(["data", "fleet"])
    )
    tables = {"table": table, "scores": scores, "observations": used[["year", *SERIES, "observed"]]}
    others = [in_words(x.data) for x in fitted_kinds(base.assessment) if not is_predictable(x)]
    others += [TAGS] * (TAGS in base.groups)
    note = f"An earlier year is no forecast of these, so they are not scored: {', '.join(others)}."
    return Hindcast.of(base, list(refits.values()), tables, notes=[note] * bool(others))


def mean_absolute_scaled_error(rows: pd.DataFrame) -> dict[str, Any]:
    """Both means are over the same observations."""
    model, naive = rows["error"].abs().mean(), rows["naive_error"].abs().mean()
    mase = model / naive if naive > 0 else np.nan
    return {"predictions": len(rows), "error": model, "naive_error": naive, "mase": mase}


def _projected(base: Fit, peel: Fit) -> pd.DataFrame:
    """Every observation of `base` beside what the peel expects, knowing only the later catches."""
    changes: dict[Any, Any] = {
        "population.last_year": base.assessment.years[-1],
        "population.last_catch_year": base.assessment.catch_years[-1],
    }
    if peel.assessment.settings.recruitment.deviations.random_walk:
        changes["recruitment.deviations.estimate_late"] = True  # a walk must run to the end
    for named in peel.assessment.scalars:
        if isinstance(named.scalar, Block):  # its start names it, so that must not move back
            start, end = named.scalar.years
            changes[*named.path, "years"] = [peel.assessment.year(start), end]
    whole = peel.assessment.set(changes)
    # An analytic catchability must not see the later indices either.
    indices = whole.indices
    indices["use"] &= indices["year"] <= peel.assessment.years[-1]
    # The starting values of later deviations and blocks may be estimates from all the data.
    runs = base.assessment.series
    walks = tuple(f"{run.name}_" for run in runs if getattr(run.series, "random_walk", False))
    later = (x for x in base.estimates if ".ln_f_" not in x and not x.startswith(walks))
    values = dict.fromkeys(later, 0.0) | _usual_yearly_values(base, peel) | peel.estimates
    scalars: dict[str, Any] = {named.name: named.scalar for named in peel.assessment.scalars}
    for named in peel.assessment.scalars:
        if not named.applies:
            parent = named.name.rpartition(".")[0]
            values[named.name] = values[parent] * (scalars[parent].blocks.effect == "replace")
    whole = whole.with_tables(indices=indices)
    groups = predictions(
        base, whole, values | _bycatch_as_before(base, peel), peel.assessment.years[-1]
    )
    return observations(whole, groups, predictable=True)


def _usual_yearly_values(base: Fit, peel: Fit) -> dict[str, float]:
    """A yearly value is no deviation from anything, so a new one is the mean of the peel's."""
    known, values = peel.estimates, dict[str, float]()
    for run in (run for run in base.assessment.series if isinstance(run.series, Yearly)):
        names = [f"{run.name}_{label}" for label, is_free in run.estimated.items() if is_free]
        usual = np.mean([known[name] for name in names if name in known] or run.usual)
        values |= dict.fromkeys(names, float(usual))
    return values


def _bycatch_as_before(base: Fit, peel: Fit) -> dict[str, float]:
    """A bycatch fishery has no catch to give its F, so each season keeps the peel's latest."""
    known, values = peel.estimates, dict[str, float]()
    for fleet in (name for name, x in base.assessment.settings.fleets.items() if x.bycatch):
        prefix, latest = f"{fleet}.ln_f_", dict[str, float]()
        for name in (name for name in base.estimates if name.startswith(prefix)):
            season = name.removeprefix(prefix).partition("_")[2]
            values[name] = latest[season] = known.get(name, latest.get(season, UNFISHED))
    return values
