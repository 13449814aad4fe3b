import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import saa_model as saa


def rising(age, age_50):
    return jax.nn.sigmoid(3 * (age - age_50))


def log_decline(ssb):
    return jnp.log(ssb[-1] / ssb[0])


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


@pytest.fixture(scope="session")
def small():
    """An invented stock that compiles quickly, with a prior, an estimated σR and two parts."""

    def free(value, lower, upper, **more):
        return {"value": value, "estimate": True, "bounds": [lower, upper], **more}

    def lognormal(median):
        return {"form": "lognormal", "median": median, "sd": 0.3}

    years, ages = np.arange(2001, 2007), [f"age_{age}" for age in range(4)]
    settings = {
        "name": "Small (invented)",
        "population": {"plus_group": 3, "weights": "table"},
        "natural_mortality": {"rate": free(0.5, 0.1, 1.5, prior=lognormal(0.5))},
        "maturity": {"midpoint": 1.5, "slope": 3},
        "recruitment": {
            "ln_r0": free(7, 4, 12),
            "steepness": 0.8,
            "sigma_r": free(0.4, 0.05, 1.5, prior=lognormal(0.4)),
            "deviations": {"years": ["first", "last"], "sum_to_zero": True},
            "bias_adjustment": {"maximum": 0.5},
        },
        "fishing": {"method": "solved"},
        "fleets": {
            "net": {"type": "fishery"},
            "survey": {"type": "survey", "index": {"measures": "biomass", "ln_q": 0}},
        },
    }
    counts = [[3, 14, 12, 11], [2, 17, 10, 11], [5, 12, 14, 9]]
    tables = {
        "catch": {"year": years, "fleet": "net", "catch": [80, 120, 150, 150, 120, 100]},
        "indices": {
            "year": years,
            "fleet": "survey",
            "value": [1100, 950, 1000, 700, 760, 820],
            "log_se": 0.2,
        },
        "age_compositions": {"year": years[1::2], "fleet": "net", "sample_size": 40}
        | dict(zip(ages, np.transpose(counts), strict=True)),
        "at_age": dict(zip(ages, [[0.1], [0.4], [0.7], [1.0]], strict=True)),
    }
    stock = saa.Assessment.build(settings, {x: pd.DataFrame(y) for x, y in tables.items()})
    return stock.with_parts(
        saa.parts.selectivity(rising, "net", {"age_50": free(1, 0, 3)}),
        saa.parts.derived(log_decline),
    )


@pytest.fixture(scope="session")
def model(small):
    return saa.build(small)
