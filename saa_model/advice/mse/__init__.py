"""Management strategy evaluation: harvest rules tested in closed-loop simulation."""

from saa_model.advice.mse.management import History
from saa_model.advice.mse.result import Evaluation
from saa_model.advice.mse.running import mse

__all__ = ["Evaluation", "History", "mse"]
