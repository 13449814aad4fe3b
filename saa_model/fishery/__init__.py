"""What a fishery's own records show, without a population model, and how to sample its catch.

from saa_model import fishery

summary = fishery.summarise(logbook="logbook.csv", fish="measured_fish.csv")
summary.table("mean_length")
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
