"""Simulating data from a fit and fitting them: is the truth recovered?"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads a submodule at its first use

from saa_model.diagnostics.result import Diagnostic, shown
from saa_model.diagnostics.simulation import Simulator
from saa_model.errors import require_count
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Stock, as_fit, retried_refit, run_refits
from saa_model.results.checks import Check, check
from saa_model.results.result import Field

LAST_YEAR = ("ssb", "depletion", "recruits", "f")
LARGEST_BIAS = 0.1
SCORES = ["truth", "median", "bias", "bias_se", "lower", "upper", "coverage"]


@dataclass(frozen=True, eq=False, repr=False)
class SelfTest(Diagnostic):
    """`table` scores last-year quantities and the estimated parameters.

    `bias` is the median error, and `lower` and `upper` its 5% and 95% points: relative for
    quantities, and in their own units for parameters. `coverage` is that of 95% intervals.
    """

    kind = "self_test"
    title = "Self-test on simulated data"

    seed = Field[int]()
    changes = Field[dict[str, Any]]()

    @property
    def by_year(self) -> pd.DataFrame:
        """The same scores for spawning biomass in every year."""
        return self.part("by_year")

    @property
    def replicates(self) -> pd.DataFrame:
        return self.part("replicates")

    def lines(self) -> list[str]:
        rows = self.table.query("relative")[["quantity", "bias", "lower", "upper", "coverage"]]
        errors = dict.fromkeys(["bias", "lower", "upper"], "{:+.1%}")
        runs = f"{self.refits} data sets, seed {self.seed}; relative errors:"
        return [runs, shown(rows, coverage="{:.0%}", **errors)]

    def findings(self) -> list[Check]:
        count = self.refits - self.failed
        if count < 2:
            return []
        row: Any = self.table.set_index("quantity").loc["ssb"]
        allowed = max(LARGEST_BIAS, 2 * row["bias_se"])
        # The binomial's 2.5% point.
        fewest = (scipy.special.bdtr(np.arange(count), count, 0.95) < 0.025).sum() / count
        return [
            check(
                "Self-test, bias of last spawning biomass",
                f"{row['bias']:+.1%}",
                f"within ±{allowed:.0%}",
                abs(row["bias"]) <= allowed,
                "Fits to simulated data recover the biomass that they were simulated from.",
                f"Fits to simulated data {'over' if row['bias'] > 0 else 'under'}estimate the "
                "biomass that they were simulated from.",
            ),
            check(
                "Self-test, coverage of last spawning biomass",
                f"{row['coverage']:.0%}",
                f"at least {fewest:.0%} of {count} intervals",
                row["coverage"] >= fewest - 1e-9,
                "The 95% interval holds the simulated truth as often as it should.",
                "The 95% interval misses the simulated truth too often.",
            ),
        ]


def self_test(
    stock: Stock,
    replicates: int = 100,
    *,
    seed: int = 1,
    changes: Mapping[Any, Any] | None = None,
) -> SelfTest:
    """Fit `replicates` data sets simulated from the fit.

    `changes` are made to the model that fits them and not to the truth, to see what a wrong
    assumption would cost.
    """
    count, seed = require_count("replicates", replicates, 2), require_count("seed", seed, 0)
    base = as_fit(stock)
    base.assessment.set(changes)  # refuses bad changes before the batch starts
    simulator = Simulator(base)

    def replicate(stream: np.random.SeedSequence) -> Fit:
        simulated = simulator.draw(np.random.default_rng(stream))
        return retried_refit(
            base, simulated.set(changes) if changes else simulated, standard_errors=True
        )

    refits = run_refits(replicate, np.random.SeedSequence(seed).spawn(count), "Self-test")
    fits = [refit.fit for refit in refits if refit.fit is not None and refit.converged]
    years, truth = list(base.assessment.years), base.timeseries
    series = [fit.timeseries.reindex(years) for fit in fits]

    def yearly(name: str, chosen: list[int]) -> pd.DataFrame:
        estimates, errors = (
            _stacked([table[column][chosen] for table in series], len(chosen))
            for column in (name, f"{name}_se")
        )
        return _scores(truth[name][chosen].to_numpy(), estimates, errors, relative=True)

    last = [n for n in LAST_YEAR if truth[n].iloc[-1] > 0]
    rows = [yearly(name, years[-1:]).assign(quantity=name, relative=True) for name in last]
    if len(areas := _last_by_area(base)):
        ends = [
            _last_by_area(fit).reindex(index=areas.index, columns=["ssb", "ssb_se"]) for fit in fits
        ]
        estimates, errors = (
            _stacked([x[key] for x in ends], len(areas)) for key in ("ssb", "ssb_se")
        )
        scores = _scores(areas["ssb"].to_numpy(), estimates, errors, relative=True)
        rows.append(scores.assign(quantity=[f"ssb in {x}" for x in areas.index], relative=True))
    names = [n.name for n in base.assessment.scalars if n.scalar.estimate and n.applies]
    found = [fit.parameters.reindex(names) for fit in fits]
    estimates, errors = (_stacked([t[key] for t in found], len(names)) for key in ("value", "se"))
    scores = _scores(base.parameters["value"][names].to_numpy(), estimates, errors, relative=False)
    rows.append(scores.assign(quantity=names, relative=False))
    tables = {
        "table": pd.concat(rows, ignore_index=True)[["quantity", "relative", *SCORES]],
        "by_year": yearly("ssb", years).assign(year=years)[["year", *SCORES]],
        "replicates": pd.DataFrame(
            {"replicate": number, **refit.row(errors=True)}
            for number, refit in enumerate(refits, 1)
        ),
    }
    described = {str(name): str(value) for name, value in (changes or {}).items()}
    return SelfTest.of(base, refits, tables, seed=seed, changes=described)


def _last_by_area(fit: Fit) -> pd.DataFrame:
    return fit.by_area.drop_duplicates("area", keep="last").set_index("area").query("ssb > 0")


def _stacked(columns: list[pd.Series], size: int) -> pd.DataFrame:
    return pd.DataFrame(np.array(columns, float).reshape(len(columns), size))


def _scores(
    truth: np.ndarray, estimates: pd.DataFrame, errors: pd.DataFrame, *, relative: bool
) -> pd.DataFrame:
    """Tables are [replicate, quantity]. Relative quantities have lognormal intervals."""
    miss = estimates / truth - 1 if relative else estimates - truth
    z = np.log1p(miss) * estimates / errors if relative else miss / errors
    columns = (
        truth,
        estimates.median(),
        miss.median(),
        miss.std() * np.sqrt(np.pi / 2 / max(len(miss), 1)),
        miss.quantile(0.05),
        miss.quantile(0.95),
        (z.abs() <= 1.96).astype(float).where(errors.notna()).mean(),
    )
    return pd.DataFrame(dict(zip(SCORES, map(np.asarray, columns), strict=True)))
