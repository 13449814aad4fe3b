"""The checklist: every diagnostic's value, threshold and outcome."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import pandas as pd

from saa_model.advice.catch_advice import CatchAdvice
from saa_model.advice.forecast.options import named_rule
from saa_model.advice.harvest_rules import band
from saa_model.diagnostics.checks import fit_checks
from saa_model.inference import convergence
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import listed, tonnes
from saa_model.report.page import Block, Checklist, Paragraph
from saa_model.results.checks import Check, check

BASE = "Base model"


def checks(run: Run) -> list[Check]:
    """In the order of the stages, after the effect of the weights on the quota."""
    found = [*filter(None, [quota_check(run)]), *_about(BASE, fit_checks(run.fit))]
    for name, result in run.results.items():
        if name == "posterior":
            found += _about("Posterior", _posterior_checks(run))
        elif name == "francis":
            settled, *starts = run[name].checks()
            other = f"The fit with {run.weightings[1]}, not the base model"
            found += _about(BASE if run.is_reweighted else other, [settled])
            found += _about(other if run.is_reweighted else BASE, starts)
        elif hasattr(result, "checks"):
            found += _about(BASE, result.checks())
    found += [
        Check(record.title, "failed", "runs to its end", False, record.message)
        for record in run.failures.values()
    ]
    return found


def _about(fit: str, found: list[Check]) -> list[Check]:
    return [replace(each, fit=fit) for each in found]


def checklist(run: Run) -> pd.DataFrame:
    return pd.DataFrame([asdict(each) for each in checks(run)])


def quota_check(run: Run) -> Check | None:
    """Whether the model's estimate earns the same quota under both weightings."""
    if "advice" not in run or "other_advice" not in run or run["advice"].model_quota is None:
        return None
    base, other = run["advice"], run["other_advice"]
    rule, (base_weights, other_weights) = run.labels.rule(base.rule), run.weightings
    unsure = "" if other.converged else " (a fit that did not converge)"
    bands = [_band(advice) for advice in (base, other)]
    quotas = (
        f"{tonnes(base.model_quota)} with {base_weights} and "
        f"{tonnes(other.model_quota)} with {other_weights}{unsure}"
    )
    # Within a band that takes a share of the biomass, any change in the estimate moves the quota.
    outcome = check(
        "Effect of the data weighting on the quota",
        quotas,
        "the same band of the harvest rule",
        bands[0] == bands[1] and other.converged,
        f"Both weightings put the stock in the same band of {rule}.",
        f"The data weighting changes the quota band: under {rule}, the model's estimate gives "
        f"{quotas}."
        if bands[0] != bands[1]
        else "One of the two fits did not converge, so the bands cannot be compared.",
    )
    return replace(outcome, fit="The fits under both weightings")


def _band(advice: CatchAdvice) -> int:
    assert advice.rule is not None
    rule = named_rule(advice.assessment, advice.rule)
    return int(band(rule, advice.model["ssb_total"], advice.unfished_total))


def _posterior_checks(run: Run) -> list[Check]:
    posterior = run["posterior"]
    share = float(posterior.sample_stats["diverging"].mean())
    effective = min(posterior.min_ess_bulk, posterior.min_ess_tail)
    r_hat = posterior.convergence["r_hat"].max()
    return [
        check(
            "Posterior, largest R-hat",
            f"{r_hat:.3f}",
            f"under {convergence.LARGEST_R_HAT}",
            r_hat < convergence.LARGEST_R_HAT,
            "The chains agree with one another.",
            "The chains disagree, so the posterior is not used for advice.",
        ),
        check(
            "Posterior, fewest effective draws",
            f"{effective:,.0f}",
            f"at least {convergence.FEWEST_EFFECTIVE_DRAWS}",
            effective >= convergence.FEWEST_EFFECTIVE_DRAWS,
            "There are enough independent draws for medians and intervals.",
            "There are too few independent draws, so the posterior is not used for advice.",
        ),
        check(
            "Posterior, divergences",
            f"{posterior.divergences:,} ({share:.2%} of draws)",
            f"under {convergence.LARGEST_DIVERGENT_SHARE:.0%}",
            share < convergence.LARGEST_DIVERGENT_SHARE,
            "Little or none of the posterior was out of the sampler's reach.",
            "The sampler could not enter part of the posterior, so it is not used for advice.",
        ),
    ]


def section(run: Run) -> Iterator[Block]:
    found = sorted(checks(run), key=lambda each: each.passed)
    cautions = sum(not each.passed for each in found)
    yield Paragraph(
        f"{len(found) - cautions} of {len(found)} checks pass; any cautions come first. A caution "
        "is a reason to look closer, not a verdict on the assessment."
        + f" The base model has {run.weightings[0]}."
        * ("francis" in run)
    )
    yield Checklist(found)
    skipped: dict[str, list[str]] = {}
    for record in run.records.values():
        if record.status == "skipped":
            skipped.setdefault(record.message, []).append(record.title)
    for reason, titles in skipped.items():
        yield Paragraph(f"Not run: {listed(titles)}. {reason}")
