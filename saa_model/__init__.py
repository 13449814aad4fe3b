"""Statistical catch-at-age stock assessment.

The names in `__all__` are the public interface; every other module is private. Each is imported
on first use, so importing the package is quick and does not touch JAX.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "errors",
    "Assessment": "assessment",
    "load": "formats.loading",
    "write_folder": "formats.folder.storage",
    "open": "opening",
    "fit": "inference.optimise.fitting",
    "reweight": "inference.reweight.reweighting",
    "sample": "inference.sample.sampling",
    "weight_sweep": "diagnostics.weight_sweep",
    "profile": "diagnostics.profile",
    "sensitivity": "diagnostics.sensitivity",
    "retrospective": "diagnostics.retrospective",
    "hindcast": "diagnostics.hindcast",
    "jitter": "diagnostics.jitter",
    "residuals": "diagnostics.residuals",
    "production_model": "diagnostics.production_model",
    "influence": "diagnostics.influence",
    "self_test": "diagnostics.self_test",
    "compare": "diagnostics.comparison",
    "reference_points": "advice.reference_points",
    "forecast": "advice.forecast",
    "advise": "advice.catch_advice",
    "mse": "strategy",
    "assess": "annual",
}
__all__ = [*_HOMES, "depm"]


def __getattr__(name: str) -> Any:
    if name == "depm":
        return import_module(f"{__name__}.depm")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
