"""The figures and pages that results ask for. Each loads only its own modules, when drawn."""

from collections.abc import Callable
from typing import Any

from saa_model.report import figures, pages
from saa_model.results.drawing import register

DRAWINGS: dict[str, Callable[..., Any]] = {
    "fit": lambda result: figures.fit.plot(result),
    "posterior": lambda result: figures.posterior.plot(result),
    "comparison": lambda result: figures.comparison.plot(result),
    "hindcast": lambda result: figures.hindcast.plot(result),
    "influence": lambda result: figures.influence.plot(result),
    "jitter": lambda result: figures.jitter.plot(result),
    "laplace_check": lambda result: figures.laplace_check.plot(result),
    "production_model": lambda result: figures.production_model.plot(result),
    "profile": lambda result: figures.profile.plot(result),
    "residuals": lambda result: figures.residuals.plot(result),
    "retrospective": lambda result: figures.retrospective.plot(result),
    "self_test": lambda result: figures.self_test.plot(result),
    "sensitivity": lambda result: figures.sensitivity.plot(result),
    "weight_sweep": lambda result: figures.weight_sweep.plot(result),
    "advice": lambda result: figures.advice.plot(result),
    "forecast": lambda result: figures.forecast.plot(result),
    "reference_points": lambda result: figures.reference_points.plot(result),
    "short_term": lambda result: figures.short_term.plot(result),
    "mse": lambda result: figures.mse.plot(result),
    "fishery": lambda result: figures.fishery.plot(result),
    "catch_curve": lambda result: figures.catch_curve.plot(result),
    "age_length_key": lambda result: figures.age_length_key.plot(result),
    "sampling_design": lambda result: figures.sampling_design.plot(result),
    "fishery page": lambda result: pages.fishery_page(result),
    "depm_biology": lambda result: figures.depm_biology.plot(result),
    "depm_biomass": lambda result: figures.depm_biomass.plot(result),
    "depm_gams": lambda result: figures.depm_gams.plot(result),
    "depm_spawning_time": lambda result: figures.depm_spawning_time.plot(result),
    "depm_stages": lambda result: figures.depm_stages.plot(result),
    "depm_production": lambda result: figures.depm_production.plot(result),
    "depm_series": lambda result: figures.depm_series.plot(result),
    "depm_series page": lambda result: pages.series_page(result),
    "depm_simulation": lambda result: figures.depm_simulation.plot(result),
    "reweighting": lambda result: figures.reweighting.plot(result),
    "posterior traces": lambda result, names: figures.posterior.traces(result, names),
    "posterior priors": lambda result, names: figures.posterior.priors(result, names),
    "depm_production age bins": lambda *given: figures.depm_production.age_bins(*given),
    "depm_simulation ages": lambda result: figures.depm_simulation.sampled_ages(result),
    "depm_biomass page": lambda result: pages.survey_page(result),
    "notebook": lambda result: pages.notebook_html(result),
    "mse page": lambda result: pages.evaluation_page(result),
}


def register_all() -> None:
    for name, drawing in DRAWINGS.items():
        register(name, drawing)
