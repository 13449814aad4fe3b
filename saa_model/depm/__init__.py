"""The Daily Egg Production Method: from plankton and adult samples to an index of biomass.

from saa_model import depm

biomass = depm.spawning_biomass(depm.load_survey("south_australia_2016"))
biomass.index()      # the row for the assessment's index table
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "Survey": "survey",
    "load_survey": "survey",
    "Production": "production",
    "egg_production": "production",
    "spawning_area": "area",
    "Biomass": "biomass",
    "adult_parameters": "biomass",
    "spawning_biomass": "biomass",
    "biomass_tonnes": "parameters",
    "Simulation": "simulation",
    "simulate_surveys": "simulation",
    "Biology": "biology",
    "fit_biology": "biology",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
