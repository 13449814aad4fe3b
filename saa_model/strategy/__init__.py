"""Management strategy evaluation: harvest rules tested in closed-loop simulation."""

from saa_model.strategy.management import History
from saa_model.strategy.result import Evaluation
from saa_model.strategy.running import mse

__all__ = ["Evaluation", "History", "mse"]
