from . import life_history as depm_biology
from .catch import catch_curve as catch_curve
from .catch import design as sampling_design
from .catch import key as age_length_key
from .catch import logbook as logbook
from .catch import measured_fish as measured_fish
from .catch import summary as fishery
from .depm import biomass as depm_biomass
from .depm import gams as depm_gams
from .depm import production as depm_production
from .depm import series as depm_series
from .depm import simulation as depm_simulation
from .depm import spawning_time as depm_spawning_time
from .depm import stages as depm_stages
from .diagnostics import comparison as comparison
from .diagnostics import hindcast as hindcast
from .diagnostics import influence as influence
from .diagnostics import jitter as jitter
from .diagnostics import laplace_check as laplace_check
from .diagnostics import production_model as production_model
from .diagnostics import profile as profile
from .diagnostics import residuals as residuals
from .diagnostics import retrospective as retrospective
from .diagnostics import reweighting as reweighting
from .diagnostics import scenarios as scenarios
from .diagnostics import self_test as self_test
from .diagnostics import sensitivity as sensitivity
from .diagnostics import weight_sweep as weight_sweep
from .management import advice as advice
from .management import forecast as forecast
from .management import mse as mse
from .management import reference_points as reference_points
from .management import short_term as short_term
from .stock import age_fit as age_fit
from .stock import areas as areas
from .stock import biology as biology
from .stock import composition_fit as composition_fit
from .stock import fit as fit
from .stock import index_fit as index_fit
from .stock import inputs as inputs
from .stock import measurement_fit as measurement_fit
from .stock import population as population
from .stock import posterior as posterior
from .stock import sorting as sorting
from .stock import tag_fit as tag_fit

__all__ = [
    "advice",
    "age_fit",
    "age_length_key",
    "areas",
    "biology",
    "catch_curve",
    "comparison",
    "composition_fit",
    "depm_biology",
    "depm_biomass",
    "depm_gams",
    "depm_production",
    "depm_series",
    "depm_simulation",
    "depm_spawning_time",
    "depm_stages",
    "fishery",
    "fit",
    "forecast",
    "hindcast",
    "index_fit",
    "influence",
    "inputs",
    "jitter",
    "laplace_check",
    "logbook",
    "measured_fish",
    "measurement_fit",
    "mse",
    "population",
    "posterior",
    "production_model",
    "profile",
    "reference_points",
    "residuals",
    "retrospective",
    "reweighting",
    "sampling_design",
    "scenarios",
    "self_test",
    "sensitivity",
    "short_term",
    "sorting",
    "tag_fit",
    "weight_sweep",
]
