"""Estimate what the 2017 sardine assessment fixed: σR, M, steepness and the mass mortalities.

Run it with `python fits/estimate_with_priors.py [FOLDER]`. The priors are illustrations, centred
near the values that Ward, Smart and Ivey (2017) fixed; they are not from that report.
"""

import sys
from pathlib import Path

import saa_model as saa

PRIORS = {
    "sigma_r": {"form": "lognormal", "median": 0.8, "sd": 0.3},
    "natural_mortality": {"form": "lognormal", "median": 0.6, "sd": 0.2},
    "steepness": {"form": "beta", "mean": 0.85, "sd": 0.1},
    "mass_mortality_severity": {"form": "normal", "mean": 0.9, "sd": 0.4},
}

stock = saa.load("south_australia").set(
    {name: {"estimate": True, "prior": prior} for name, prior in PRIORS.items()}
)
posterior = saa.sample(stock, seed=1)
print(posterior)
print(posterior.parameters.loc[list(PRIORS), ["q05", "median", "q95"]].round(2))

folder = posterior.save(Path(sys.argv[1] if len(sys.argv) > 1 else "results/estimated_priors"))
posterior.plot().savefig(folder / "posterior.png")
posterior.plot_priors(list(PRIORS)).savefig(folder / "priors.png")
posterior.plot_traces().savefig(folder / "traces.png")
