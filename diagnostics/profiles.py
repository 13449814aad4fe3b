"""Likelihood profiles of a stock. Copy this file and edit the lists.

Usage: python diagnostics/profiles.py [FOLDER]
"""

import sys
from pathlib import Path

import saa_model as saa

STOCK = "south_australia"
# None takes the default range.
PROFILES = {"ln_r0": None, "natural_mortality": [0.4, 0.5, 0.6, 0.7, 0.8], "depletion": None}

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "results/profiles")
fit = saa.fit(STOCK)
for parameter, values in PROFILES.items():
    profile = saa.profile(fit, parameter, values)
    print(profile, end="\n\n")
    profile.plot().savefig(profile.save(folder / parameter) / "profile.png")
