"""Reading back a saved result of any kind."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.results.result import Result, saved_kind

if TYPE_CHECKING:
    from saa_model.annual import Annual

# A file only chooses among these; it never names code to run.
CLASSES = {
    "fit": "inference.optimise.result.Fit",
    "posterior": "inference.sample.result.Posterior",
    "comparison": "diagnostics.comparison.Comparison",
    "hindcast": "diagnostics.hindcast.Hindcast",
    "influence": "diagnostics.influence.Influence",
    "jitter": "diagnostics.jitter.Jitter",
    "laplace_check": "diagnostics.laplace_check.LaplaceCheck",
    "production_model": "diagnostics.production_model.ProductionModel",
    "profile": "diagnostics.profile.result.Profile",
    "residuals": "diagnostics.residuals.analysis.Residuals",
    "retrospective": "diagnostics.retrospective.Retrospective",
    "self_test": "diagnostics.self_test.SelfTest",
    "sensitivity": "diagnostics.sensitivity.Sensitivity",
    "weight_sweep": "diagnostics.weight_sweep.WeightSweep",
    "advice": "advice.catch_advice.CatchAdvice",
    "forecast": "advice.forecast.forecasting.Forecast",
    "reference_points": "advice.reference_points.ReferencePoints",
    "short_term": "advice.short_term.advising.ShortTermAdvice",
    "mse": "strategy.result.Evaluation",
    "fishery": "fishery.summary.Fishery",
    "catch_curve": "fishery.catch_curves.CatchCurve",
    "age_length_key": "fishery.keys.AgeLengthKey",
    "sampling_design": "fishery.design.SamplingDesign",
    "depm_biology": "life_history.biology.Biology",
    "depm_biomass": "depm.biomass.spawning.Biomass",
    "depm_gams": "depm.gams.comparison.Gams",
    "depm_stages": "depm.timing.stage_ages.StageAges",
    "depm_spawning_time": "depm.timing.spawning_peak.SpawningTime",
    "depm_production": "depm.eggs.production.Production",
    "depm_series": "depm.series.years.Series",
    "depm_simulation": "depm.simulation.comparison.Simulation",
}
REWEIGHTED = "inference.reweight.result.Reweighted"


def open(path: str | Path) -> "Result | Annual":
    """Read a result from its `.nc` file, a folder that holds only one, or a folder of `assess`."""
    path = user_path(path)
    if (path / "assess.json").is_file():
        from saa_model.annual import Annual

        return Annual.open(path)
    if path.is_dir():
        saved = sorted(path.glob("*.nc"))
        if len(saved) != 1:
            names = ", ".join(file.name for file in saved) or "no saved result"
            raise InputError(f"{path} holds {names}. Give the path of one .nc file.")
        path = saved[0]
    kind = saved_kind(path)
    if kind not in CLASSES:
        raise InputError(f"{path} holds a {kind!r}, from a newer saa_model. Upgrade to open it.")
    result = _result_class(CLASSES[kind]).open(path)
    if kind == "fit" and getattr(result, "reweighting", None):
        fields = (result.assessment, result.groups, result.details, result.versions)
        return _result_class(REWEIGHTED)(*fields)
    return result


def _result_class(place: str) -> type[Result]:
    module, _, name = place.rpartition(".")
    return getattr(import_module(f"saa_model.{module}"), name)
