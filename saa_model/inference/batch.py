"""The released name of the batch runner."""

from saa_model.batch.checkpoints import Checkpoints
from saa_model.batch.runner import run_batch
from saa_model.batch.workers import Outcome

__all__ = ["Checkpoints", "Outcome", "run_batch"]
