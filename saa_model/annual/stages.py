"""The stages of an annual assessment, in the order in which they run."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from saa_model.advice.catch_advice import CatchAdvice, advise
from saa_model.advice.forecast.forecasting import Forecast, forecast
from saa_model.advice.forecast.options import usual_rules
from saa_model.advice.reference_points import ReferencePoints, reference_points
from saa_model.advice.short_term.advising import ShortTermAdvice, short_term
from saa_model.advice.sources import last_catch
from saa_model.assessment import Assessment
from saa_model.diagnostics.hindcast import Hindcast, hindcast
from saa_model.diagnostics.influence import Influence, influence
from saa_model.diagnostics.jitter import Jitter, jitter
from saa_model.diagnostics.production_model import ProductionModel, index_rows, production_model
from saa_model.diagnostics.profile.profiling import profile
from saa_model.diagnostics.profile.result import Profile
from saa_model.diagnostics.residuals.analysis import Residuals, residuals
from saa_model.diagnostics.residuals.series import SERIES, observations
from saa_model.diagnostics.retrospective import FEWEST_YEARS, Retrospective, retrospective
from saa_model.diagnostics.self_test import SelfTest, self_test
from saa_model.diagnostics.sensitivity import Sensitivity, sensitivity
from saa_model.diagnostics.weight_sweep import WeightSweep, weight_sweep
from saa_model.files.writing import safe_file_name
from saa_model.fishery.summary import Fishery, summarise
from saa_model.inference.kinds import TAGS, fitted_kinds, sized_samples
from saa_model.inference.optimise.fitting import fit
from saa_model.inference.optimise.result import Fit
from saa_model.inference.reweight.result import Reweighted
from saa_model.inference.reweight.reweighting import reweight
from saa_model.inference.sample.result import Posterior
from saa_model.inference.sample.sampling import sample
from saa_model.report.annual.run import Run
from saa_model.results.result import Result

FIRST = "as_given"
# Without a harvest rule, the forecast also tries these multiples of the last catch.
CATCH_MULTIPLES = (0.5, 1.5)
NO_ROWS = "A saved result keeps no logbook or measured fish. Give the stock's folder."


@dataclass(frozen=True)
class Stage:
    """`obstacle` gives the reason why the stage cannot run, or "". `folder` keeps its files apart
    from those of another stage with the same kind of result. One that `needs_only_the_fit` may run
    in another process, beside its neighbours of that sort."""

    title: str
    result: type[Result]
    run: Callable[[Run], Result]
    obstacle: Callable[[Run], str] = lambda run: ""
    slow: bool = False
    folder: str = ""
    needs_only_the_fit: bool = False


def plan(assessment: Assessment, progress: bool = False) -> dict[str, Stage]:
    settings, seed = assessment.settings.assess, assessment.settings.assess.seed
    other = FIRST if settings.reweight else "francis"
    profiles = {
        f"profiles:{name}": Stage(
            f"Profile of {assessment.labels.parameter(name)}",
            Profile,
            partial(_profile, name),
            slow=True,
            folder=f"profiles/{number}_{safe_file_name(name)}",
        )
        for number, name in enumerate(dict.fromkeys(assessment.settings.profiles), 1)
    }
    peels = min(settings.peels, len(assessment.years) - FEWEST_YEARS)

    def too_short(run: Run) -> str:
        return "" if peels > 0 else "The model has too few years to leave any out."

    fishery = Stage(
        "The fishery",
        Fishery,
        lambda run: summarise(assessment),
        lambda run: NO_ROWS * bool(assessment.withheld),
        folder="fishery",
    )
    sampling = settings.model_dump(
        include={"chains", "draws", "warmup", "target_acceptance", "seed"}
    )
    of_the_fit = {
        "residuals": Stage(
            "Residuals", Residuals, lambda run: residuals(run.fit, seed=seed), _no_data
        ),
        "weight_sweep": Stage(
            "Weight sweep", WeightSweep, lambda run: weight_sweep(run.fit), _no_compositions
        ),
        **profiles,
        "sensitivity": Stage("Sensitivities", Sensitivity, lambda run: sensitivity(run.fit)),
        "retrospective": Stage(
            "Retrospective", Retrospective, lambda run: retrospective(run.fit, peels), too_short
        ),
        "hindcast": Stage(
            "Hindcast",
            Hindcast,
            lambda run: hindcast(run.fit, peels),
            lambda run: too_short(run) or _nothing_to_predict(run, peels),
            slow=True,
        ),
        "production_model": Stage(
            "Production model", ProductionModel, lambda run: production_model(run.fit), _no_index
        ),
        "jitter": Stage(
            "Jitter", Jitter, lambda run: jitter(run.fit, settings.jitters, seed=seed), slow=True
        ),
        "influence": Stage(
            "Influence", Influence, lambda run: influence(run.fit), _no_data, slow=True
        ),
        "self_test": Stage(
            "Self-test",
            SelfTest,
            lambda run: self_test(run.fit, settings.self_tests, seed=seed),
            _no_data,
            slow=True,
        ),
        "posterior": Stage(
            "Posterior",
            Posterior,
            lambda run: sample(run.fit, **sampling, progress=progress and sys.stderr.isatty()),
            slow=True,
        ),
    }
    return {
        FIRST: Stage("Fit", Fit, lambda run: fit(assessment), folder=FIRST),
        "francis": Stage(
            "Francis weights",
            Reweighted,
            lambda run: reweight(run[FIRST], seed=seed),
            _no_compositions,
            folder="francis",
        ),
        "reference_points": Stage(
            "Reference points", ReferencePoints, lambda run: reference_points(run.fit)
        ),
        "advice": Stage("Advice", CatchAdvice, lambda run: advise(run.fit, seed=seed)),
        "other_advice": Stage(
            "Advice with the other weights",
            CatchAdvice,
            lambda run: advise(run[other], seed=seed),
            lambda run: "" if "francis" in run else "There are no Francis weights.",
            folder=other,
        ),
        **({"fishery": fishery} if assessment.attachments else {}),
        "next_year": Stage("Next year's biomass", Forecast, _next_year, folder="next_year"),
        **{name: replace(x, needs_only_the_fit=True) for name, x in of_the_fit.items()},
        "posterior_advice": Stage(
            "Advice from the posterior",
            CatchAdvice,
            lambda run: advise(run["posterior"], seed=seed),
            lambda run: "" if run.has_good_posterior else "There is no converged posterior.",
            folder="posterior_advice",
        ),
        "forecast": Stage("Forecast", Forecast, _forecast),
        **({"short_term": SHORT_TERM} if assessment.settings.advice.short_term else {}),
    }


def _short_term(run: Run) -> ShortTermAdvice:
    source = run["posterior"] if run.has_good_posterior else run.fit
    return short_term(source, seed=run.settings.seed, scenarios=() if run.quick else None)


SHORT_TERM = Stage("Short-term advice", ShortTermAdvice, _short_term)


def _no_compositions(run: Run) -> str:
    if sized_samples(run.fit.assessment):
        return ""
    if any(kind.axis for kind in fitted_kinds(run.fit.assessment)):
        return "The compositions estimate their own weights."
    return "No age samples or other compositions are fitted."


def _no_index(run: Run) -> str:
    return "" if len(index_rows(run.fit)) else "No index is fitted."


def _no_data(run: Run) -> str:
    has_data = fitted_kinds(run.fit.assessment) or TAGS in run.fit.groups
    return "" if has_data else "No index, age samples or other observations are fitted."


def _nothing_to_predict(run: Run, peels: int) -> str:
    assessment = run.fit.assessment
    rows = observations(assessment, run.fit.groups, predictable=True).query("used")
    years = rows.groupby(SERIES)["year"]
    if ((years.max() > assessment.years[-1] - peels) & (years.nunique() > 1)).any():
        return ""
    return f"The last {peels} years have no data to predict."


def _profile(name: str, run: Run) -> Profile:
    return profile(run.fit, name)


def _next_year(run: Run) -> Forecast:
    """The fit carried on for a year with mean recruitment, to continue its time series."""
    years = run.fit.assessment.years.stop - run.fit.assessment.catch_years[-1]
    return forecast(run.fit, catch=last_catch(run.fit), years=years, deterministic=True)


def _forecast(run: Run) -> Forecast:
    settings, rule = run.settings, run.fit.assessment.settings.advice.rule
    catches = set(settings.catches)
    if not catches:
        advice = [run[name] for name in ("advice", "other_advice") if name in run]
        quotas = [quota for each in advice for quota in (each.survey_quota, each.model_quota)]
        last = last_catch(run.fit)
        others = quotas if rule else [multiple * last for multiple in CATCH_MULTIPLES]
        catches = {0, last, *(round(catch) for catch in others if catch is not None)}
    return forecast(
        run["posterior"] if run.has_good_posterior else run.fit,
        catch=sorted(catches),
        rule=usual_rules(run.fit.assessment),
        years=settings.forecast_years,
        recruitment=settings.forecast_recruitment,
        seed=settings.seed,
    )
