"""The released name of strategy evaluation."""

from saa_model.strategy import Evaluation, History, mse

__all__ = ["Evaluation", "History", "mse"]
