"""Checking the Laplace approximation of a fit with random effects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saa_model.diagnostics.result import Diagnostic
from saa_model.engine import runtime
from saa_model.engine.surface import Surface
from saa_model.errors import InputError, require_count
from saa_model.inference.laplace.importance import DRAWS, LARGEST_PARETO_K, importance_sample
from saa_model.inference.laplace.marginal import Marginal
from saa_model.inference.retrying import Stock, as_fit, problem_like
from saa_model.results.checks import Check, check
from saa_model.results.result import Field

FEWEST_DRAWS, MOST_DRAWS = 100, 1_000_000
# An error of 1 in the objective is the price of one parameter in the AIC.
LARGEST_CORRECTION = 1.0


@dataclass(frozen=True, eq=False, repr=False)
class LaplaceCheck(Diagnostic):
    """`table` has each draw's `log_weight`: the log of the true density of the random effects over
    its normal approximation, which is 0 wherever that is exact."""

    kind = "laplace_check"
    title = "Laplace check"

    seed = Field[int]()
    pareto_k = Field[float]()
    effective_draws = Field[float]()
    correction = Field[float]()
    """What importance sampling adds to the fit's objective."""
    correction_se = Field[float]()

    def lines(self) -> list[str]:
        objective = self.base["objective"]
        sampled = objective + self.correction
        return [
            f"{len(self.table):,} draws, seed {self.seed}: {self.effective_draws:,.0f} effective",
            f"Objective {objective:.3f} by the Laplace approximation, and "
            f"{sampled:.3f} (SE {self.correction_se:.2g}) by importance sampling",
        ]

    def findings(self) -> list[Check]:
        tail = check(
            "Laplace approximation, Pareto k",
            f"{self.pareto_k:.2f}",
            f"at most {LARGEST_PARETO_K}",
            self.pareto_k <= LARGEST_PARETO_K,
            "The normal approximation covers the distribution of the random effects.",
            "The approximation may be poor, and its error cannot be measured from these draws. "
            "Check the variances and intervals with `saa sample`.",
        )
        error = check(
            "Laplace approximation, error of the objective",
            f"{-self.correction:+.2f}",
            f"within ±{LARGEST_CORRECTION:g}",
            abs(self.correction) <= LARGEST_CORRECTION,
            "The error is too small to matter when models are compared.",
            "The error is large enough to change a comparison by AIC.",
        )
        return [tail, error] if self.pareto_k <= LARGEST_PARETO_K else [tail]


def laplace_check(stock: Stock, draws: int = DRAWS, *, seed: int = 1) -> LaplaceCheck:
    """Importance-sample the random effects from their normal approximation, at the fit's estimates
    of the other parameters."""
    draws = require_count("draws", draws, FEWEST_DRAWS, MOST_DRAWS)
    seed, base = require_count("seed", seed, 0), as_fit(stock)
    if not base.random:
        raise InputError(
            f"{base.assessment.name} was fitted with no random effects, so there is no "
            "approximation to check. Name some, as in --random recruitment."
        )
    problem = problem_like(base, base.assessment)
    with runtime.precise(), np.errstate(all="ignore"):
        marginal = Marginal(Surface(problem))
        if (mode := marginal.mode(problem.table.vector(base.estimates))) is None:
            raise InputError("This fit's random effects are not at a minimum. Fit it again.")
        sample = importance_sample(marginal, mode, draws, seed)
    figures = sample._asdict()
    table = pd.DataFrame({"draw": range(1, draws + 1), "log_weight": figures.pop("log_weights")})
    return LaplaceCheck.of(
        base, [], {"table": table}, seed=seed, warnings=sample.warnings, **figures
    )
