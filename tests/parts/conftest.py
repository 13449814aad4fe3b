"""The sardine twice: with built-in forms, and with the same equations as a user's own parts."""

import jax.numpy as jnp
import pytest

import saa_model as saa

AGE_50 = {"value": 2.5, "estimate": True, "bounds": [0.5, 6]}
WIDTH = {"value": 1, "estimate": True, "bounds": [0.2, 5]}
RELATIVE_M = [1.6, 1.3, 1.1, 1, 1, 0.8, 0.8, 0.8, 0.8, 0.8]  # with a mean of 1


def rising(age, age_50, width):
    return 1 / (1 + 19.0 ** ((age_50 - age) / width))


def falling(rate):
    return rate * jnp.array(RELATIVE_M)


def saturating(depletion, h):
    return depletion / (1 - (5 * h - 1) / (4 * h) * (1 - depletion))


def near(parameters, centre):
    return 0.5 * ((parameters["ln_r0"] - centre) / 0.2) ** 2


def kilotonnes(ssb):
    return ssb / 1000


def last_status(ssb, ssb_unfished):
    return ssb[-1] / ssb_unfished


@pytest.fixture(scope="session")
def functions():
    return rising, falling, saturating, near, kilotonnes, last_status


@pytest.fixture(scope="session")
def built_in(sardine):
    curve = {"form": "logistic", "age_50": AGE_50, "width": WIDTH}
    return sardine.set(
        {
            "fleets.purse_seine.selectivity": None,
            ("fleets", "purse_seine", "selectivity"): curve,
            ("natural_mortality",): {"form": "by_age", "by_age": RELATIVE_M},
            "ln_r0.prior": {"form": "normal", "mean": 16.4, "sd": 0.2},
            "likelihood.soft_bounds": False,
        }
    )


@pytest.fixture(scope="session")
def own(sardine):
    return sardine.set({"likelihood.soft_bounds": False}).with_parts(
        saa.parts.selectivity(rising, "purse_seine", {"age_50": AGE_50, "width": WIDTH}),
        saa.parts.mortality(falling),
        saa.parts.stock_recruit(saturating, {"h": 0.9}),
        saa.parts.likelihood(near, {"centre": 16.4}),
        saa.parts.derived(kilotonnes),
        saa.parts.derived(last_status),
    )


@pytest.fixture(scope="session")
def built_in_fit(built_in):
    return saa.fit(built_in)


@pytest.fixture(scope="session")
def own_fit(own):
    return saa.fit(own)
