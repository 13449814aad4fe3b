"""Life history, under the names that `saa depm biology` has in Python."""

from saa_model.life_history.biology import Biology, fit_biology

__all__ = ["Biology", "fit_biology"]
