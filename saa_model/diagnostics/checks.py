"""The pass-or-fail records that every diagnostic gives, and those of a fit itself."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from saa_model.inference.optimise.labelling import NEAR_BOUND
from saa_model.inference.optimise.result import Fit
from saa_model.inference.optimise.search import CONVERGED_GRADIENT

if TYPE_CHECKING:
    from saa_model.inference.reweight.result import Reweighted

# An objective lower by less than this is the same optimum, for practical purposes.
BETTER_OBJECTIVE = 0.01
# Half the 95% point of chi-squared with one degree of freedom.
INTERVAL_RISE = 1.92


@dataclass(frozen=True)
class Check:
    """One line of a checklist. `meaning` is a plain sentence on what this outcome says."""

    name: str
    value: str
    threshold: str
    passed: bool
    meaning: str

    def __str__(self) -> str:
        line = f"{'pass' if self.passed else 'FLAG'}  {self.name}: {self.value} ({self.threshold})"
        return line if self.passed else f"{line}\n      {self.meaning}"


def check(name: str, value: str, threshold: str, passed: object, good: str, bad: str) -> Check:
    """A check whose meaning is `good` if it passed and `bad` if not."""
    return Check(name, value, threshold, bool(passed), good if passed else bad)


def fit_checks(fit: Fit) -> list[Check]:
    """Convergence, bounds and, if the fit has standard errors, identifiability."""
    near, flat = fit.details["near_bounds"], fit.details["not_identified"]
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


def weight_checks(fit: "Reweighted") -> list[Check]:
    """Whether the weights settled, and whether each starting weight was already supported."""
    tuned = fit.details["reweighting"]
    checks = [
        check(
            "Reweighting",
            f"{'settled' if tuned['settled'] else 'not settled'} after {tuned['refits']} refits",
            "implied and applied weights within 0.1%",
            tuned["settled"],
            "The weights are the ones that this fit's own residuals imply.",
            "The weights were still moving, so this fit should not be used.",
        )
    ]
    cap = tuned["maximum"] or float("inf")
    for row in fit.weights.dropna(subset=["lower", "upper"]).to_dict("records"):
        checks.append(
            check(
                f"Age weight before tuning, {row['fleet']}",
                f"{row['starting_multiplier']:.3g}",
                f"95% interval {row['lower']:.3g} to {row['upper']:.3g}",
                min(row["lower"], cap) <= row["starting_multiplier"] <= row["upper"],
                "The weight in the settings agrees with how well the ages are fitted.",
                "The weight in the settings does not match how well the ages are fitted.",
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
    return ", ".join(names[:most]) + more if names else "none"
