"""A temperature effect on the sardine's recruitment, as a stock-recruit curve of one's own.

Run it with `python fits/temperature_recruitment.py [FOLDER]`. The temperatures are simulated from
the base fit's own recruitment deviations, so there is an effect to find and it says nothing of the
real stock. Put a measured series, as anomalies from its mean, in their place.
"""

import sys
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd

import saa_model as saa


def warm_beverton_holt(depletion, steepness, temperature, effect):
    """Recruits over unfished recruits. `temperature` is a variable of the environment table."""
    usual = 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion)
    return usual * jnp.exp(effect * temperature)


def percent_per_degree(parameters):
    return 100 * jnp.expm1(parameters["warm_beverton_holt.effect"])


stock = saa.load("south_australia")
base = saa.fit(stock)
deviations = [base.estimates[f"recruitment_deviation_{year}"] for year in stock.years]
simulated = np.random.default_rng(1).normal(deviations, 0.3)
environment = pd.DataFrame({"year": stock.years, "variable": "temperature", "value": simulated})

effect = {"value": 0, "estimate": True, "bounds": [-3, 3]}
warm = stock.with_tables(environment=environment).with_parts(
    saa.parts.stock_recruit(warm_beverton_holt, {"effect": effect}),
    saa.parts.derived(percent_per_degree),
)
# Advice assumes the mean temperature of these years; by default it would be the last year's.
warm = warm.set(
    {
        "name": "Sardine with simulated temperatures",
        "advice.equilibrium_years.stock_recruit": ["first", "last"],
        "advice.forecast_years.stock_recruit": ["first", "last"],
    }
)
fit = saa.fit(warm)
print(fit)
print(f"The objective falls by {base.objective - fit.objective:.2f}.")
print(saa.forecast(fit, catch=[42_750], years=3))

folder = fit.save(Path(sys.argv[1] if len(sys.argv) > 1 else "results/temperature"))
saa.profile(fit, "warm_beverton_holt.effect").plot().savefig(folder / "profile.png")
