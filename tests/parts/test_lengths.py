"""Parts of length, on the simulated groundfish."""

import jax
import jax.numpy as jnp
import numpy as np

import saa_model as saa
from saa_model import parts


def ramp(length, middle):
    return jax.nn.sigmoid((length - middle) / 4)


def by_size(rate, length, is_male, warmth):
    return rate * (30 / length) ** 0.3 * jnp.where(is_male, 1.2, 1) * jnp.exp(warmth)


def test_each_gets_its_lengths_and_its_years_parameters():
    stock = saa.load("simulated_groundfish")
    fishery, year = stock.settings.fisheries[0], stock.years[5]
    block = {"value": 0, "blocks": {"periods": [{"years": [year, "last"], "value": 0.1}]}}
    stock = stock.with_parts(
        parts.selectivity(ramp, fishery, {"middle": 28}, curve="size_selectivity"),
        parts.selectivity(ramp, fishery, {"middle": 33}, curve="retention"),
        parts.mortality(by_size, {"warmth": block}),
    )
    fit = saa.evaluate(stock, gradient=False)
    found, settings = fit.population, stock.settings
    edges = np.array(settings.growth.length_bins)
    middles = edges + (edges[1] - edges[0]) / 2
    for name, middle in (("size_selectivity", 28), ("kept_at_length", 33)):
        curve = found[name].sel(fleet=fishery, year=year)[0]
        np.testing.assert_allclose(curve, 1 / (1 + np.exp((middle - middles) / 4)), rtol=1e-9)

    # Half a year of von Bertalanffy growth, at ages beyond the first and below the plus group.
    largest, rate = fit.estimates["length_old"], fit.estimates["growth_rate"]
    start = found["length"].sel(year=year, season=1)[0, 2:6].values
    length = largest - (largest - start) * np.exp(-rate / 2)
    mortality = found["natural_mortality"].sel(season=1)[:, :, 2:6]
    expected = 0.25 * (30 / length) ** 0.3
    np.testing.assert_allclose(mortality.sel(year=year - 1)[0], expected, rtol=1e-6)
    np.testing.assert_allclose(mortality.sel(year=year)[0], expected * np.exp(0.1), rtol=1e-6)
