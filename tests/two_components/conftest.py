from dataclasses import replace

import numpy as np
import pytest

import saa_model as saa
from tests.two_components import stock


@pytest.fixture(scope="session")
def south_africa():
    return saa.load("south_africa")


@pytest.fixture(scope="session")
def at_truth(south_africa):
    """In place of a fit, which takes a minute. Its one error is of every recruitment at once."""
    found = saa.evaluate(south_africa, stock.named(stock.simulate.truth()), gradient=False)
    parameters = found.groups["parameters"].drop_dims("direction", errors="ignore")
    factor = np.where(parameters["parameter"] == "ln_r0", 0.1, 0)[:, None]
    parameters = parameters.assign(error_factor=(("parameter", "direction"), factor))
    found = replace(found, groups={**found.groups, "parameters": parameters})
    return found.with_fields(converged=True)
