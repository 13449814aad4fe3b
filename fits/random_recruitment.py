"""Estimate the sardine's σR, which the 2017 assessment fixed at 0.8, by marginal likelihood.

Run it with `python fits/random_recruitment.py [FOLDER]`.
"""

import sys
from pathlib import Path

import saa_model as saa

stock = saa.load("south_australia")
fit = saa.fit(stock, random="recruitment")
check, profile = saa.laplace_check(fit), saa.profile(fit, "sigma_r")
# A correlation that starts at 0 would stay fixed.
correlated = saa.fit(stock.set(recruitment_autocorrelation=0.1), random="recruitment")
comparison = saa.compare({"independent": fit, "AR(1)": correlated})
print(fit, check, profile, comparison, sep="\n\n")

folder = fit.save(Path(sys.argv[1] if len(sys.argv) > 1 else "results/random_recruitment"))
for result in (fit, check, profile):
    result.plot().savefig(folder / f"{result.kind}.png")
