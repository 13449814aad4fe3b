"""The checks of a fit itself, and thresholds that several diagnostics share."""

from typing import Any

import numpy as np

from saa_model.inference.optimise.labelling import NEAR_BOUND
from saa_model.inference.optimise.result import Fit
from saa_model.inference.optimise.search import CONVERGED_GRADIENT
from saa_model.results.checks import Check as Check
from saa_model.results.checks import check

# An objective lower by less than this is the same optimum, for practical purposes.
BETTER_OBJECTIVE = 0.01
# Half the 95% point of chi-squared with one degree of freedom.
INTERVAL_RISE = 1.92


def fit_checks(fit: Fit) -> list[Check]:
    """Convergence, bounds and, if the fit has standard errors, identifiability."""
    near, flat = (
        [fit.assessment.labels.parameter(name) for name in names]
        for names in (fit.near_bounds, fit.not_identified)
    )
    checks = [
        check(
            "Convergence",
            f"largest gradient {fit.max_gradient:.1e}",
            f"at most {CONVERGED_GRADIENT:.0e}, at a minimum",
            fit.converged,
            "The optimiser stopped at a minimum of the objective.",
            "The fit did not converge, so its numbers should not be used.",
        ),
        check(
            "Parameters near a bound",
            listed(near),
            f"none within {NEAR_BOUND:.0%} of its range",
            not near,
            "No estimate is held in place by its bounds.",
            "A bound, not the data, sets these estimates, and their standard errors are too small.",
        ),
    ]
    if fit.covariance is not None:
        checks.append(
            check(
                "Parameters not determined by the data",
                listed(flat),
                "none",
                not flat,
                "The objective curves upwards in every direction.",
                "Very different values of these fit equally well: fix them or give them priors.",
            )
        )
    return checks


def against_interval(change: Any, base: dict[str, Any]) -> tuple[Any, str]:
    """Whether changes in last biomass stay in the fit's 95% interval, and that as a threshold."""
    reach = min(1.96 * base["ssb_se"] / base["ssb"], 10)
    ends = f"{np.expm1(-reach):+.0%} to {np.expm1(reach):+.0%}"
    return np.abs(np.log1p(change)) <= reach, f"within the fit's 95% interval, {ends}"


def listed(names: list[str], most: int = 4) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    joint = "; " if any("," in name for name in names) else ", "
    return joint.join(names[:most]) + more if names else "none"
