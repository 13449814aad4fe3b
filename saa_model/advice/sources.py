"""What advice starts from: a fit or a posterior, and the doubts that come with it."""

from pathlib import Path

from saa_model.assessment import Assessment
from saa_model.inference import sources
from saa_model.inference.laplace.bounds import ON_A_BOUND
from saa_model.inference.optimise.fitting import fit
from saa_model.inference.optimise.result import Fit
from saa_model.inference.sample.result import Posterior

Estimate = Fit | Posterior
Source = Estimate | Assessment | str | Path

# In order of preference.
SAVED: tuple[type[Estimate], ...] = (Posterior, Fit)
# How those of a fit's warnings begin that put its biomass itself in doubt.
ABOUT_BIOMASS = ("The model cannot take the catch", "Another optimum fits", ON_A_BOUND)
IN_EGGS = (
    "Fecundity is not a weight, so spawning biomass here is spawning output: thousands of fish "
    "times their fecundity, and not tonnes. Catches are tonnes."
)


def open_assessed(source: object) -> Estimate | Assessment:
    """A folder of results gives its posterior, or failing that its fit. Nothing is fitted."""
    return sources.open_source(source, *SAVED, results_first=True)


def saved_file(source: str | Path) -> Path | None:
    """The file that `open_assessed` would read, or None for a stock."""
    return sources.saved_file(source, *SAVED, results_first=True)


def as_estimate(source: Source) -> Estimate:
    opened = open_assessed(source)
    return fit(opened) if isinstance(opened, Assessment) else opened


def last_catch(estimate: Estimate) -> int:
    """Tonnes, even where a fleet reports numbers."""
    return round(_last(estimate, "catch"))


def last_f(estimate: Estimate) -> float:
    """That of the last year with a catch."""
    return _last(estimate, "f")


def _last(estimate: Estimate, name: str) -> float:
    series = estimate.posterior if isinstance(estimate, Posterior) else estimate.population
    return float(series[name].sel(year=estimate.assessment.catch_years[-1]).median())


def curve_is_median(estimate: Estimate) -> bool:
    """Whether past recruits were estimated as the curve × exp(d), with no bias adjustment, as in
    ASAP. Future ones must then have none either."""
    assessment = estimate.assessment
    recruitment, deviations = assessment.settings.recruitment, assessment.series[0]
    if recruitment.bias_adjustment.maximum or recruitment.deviations.random_walk:
        return False
    # Sampling adjusts penalised deviations in full, whatever the settings say.
    if isinstance(estimate, Posterior) and not deviations.has_density:
        return False
    return any(deviations.estimated.values())


def inherited_warnings(estimate: Estimate) -> list[str]:
    """Advice is no more trustworthy than what it is made from."""
    in_eggs = [IN_EGGS] * estimate.assessment.settings.fecundity.is_eggs
    return faults(estimate) + cautions(estimate) + in_eggs


def faults(estimate: Estimate) -> list[str]:
    """Reasons not to use the estimate."""
    failed = f"The {estimate.kind} did NOT CONVERGE, so do not use these numbers."
    return [*(() if estimate.converged else [failed]), *_outdated(estimate)]


def _outdated(estimate: Estimate) -> list[str]:
    """To differ from the stock beside it is no fault: the posterior of a reweighted fit does."""
    return estimate.outdated if isinstance(estimate, Posterior) else []


def cautions(estimate: Estimate) -> list[str]:
    """Whoever asks for advice on a stock never sees its fit, so these are passed on."""
    stale = [text for text in estimate.stale if text not in _outdated(estimate)]
    return stale + [warning for warning in estimate.warnings if warning.startswith(ABOUT_BIOMASS)]
