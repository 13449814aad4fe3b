"""The Daily Egg Production Method: from plankton and adult samples to an index of biomass.

from saa_model import depm

biomass = depm.spawning_biomass(depm.load_survey("south_australia_2016"))
biomass.index()      # the row for the assessment's index table
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
