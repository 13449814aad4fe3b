"""What a reader calls the models, columns and design keys of an egg survey."""

from saa_model.assessment.labels.words import capital
from saa_model.report.style import plain

MODELS = {
    "log_linear": "Log-linear",
    "log_linear_add_one": "Log-linear, one egg added",
    "least_squares": "Least squares",
    "gaussian_glm": "Gaussian GLM",
    "negative_binomial_glm": "Negative binomial GLM",
    "quasi_glm": "Quasi GLM",
    "gam_age": "GAM of age",
    "gam_constrained": "GAM, constrained",
    "gam_unconstrained": "GAM, unconstrained",
    "gam_fixed_z": "GAM, fixed z",
}
WORDS = {"p0": "P0", "cv": "CV", "sd": "SD"}
# By the ending of a name.
UNITS = {"_c": "°C", "_m": "m", "_m2": "m²", "_km2": "km²", "_m_per_day": "m/day"}


def model_label(name: str) -> str:
    if name.startswith("binned_"):
        return f"{model_label(name.removeprefix('binned_'))}, binned"
    return MODELS.get(name) or plain(name)


def column_label(name: str) -> str:
    """`depth_m` becomes "Depth (m)"."""
    words, unit = words_and_unit(name)
    return plain(capital(words) + f" ({unit})" * bool(unit))


def words_and_unit(name: str) -> tuple[str, str]:
    ending = next((ending for ending in UNITS if name.endswith(ending)), "")
    words = (WORDS.get(word, word) for word in name.removesuffix(ending).split("_"))
    return " ".join(words).strip() or name, UNITS.get(ending, "")
