"""Catch-at-age models of simulated data, against the recorded fits of a separate TMB program."""

import json

import numpy as np
import pytest

import saa_model as saa
from benchmarks.simulated import random_stocks


@pytest.mark.parametrize("name", ["recruitment", "selectivity"])
def test_estimates_and_errors_agree(name, fixtures_dir):
    theirs = json.loads((fixtures_dir / "tmb" / f"{name}.json").read_text())
    fit = saa.fit(random_stocks()[name])
    assert fit.converged
    assert fit.objective == pytest.approx(theirs["objective"], abs=1e-3)
    ours = fit.parameters.loc[list(theirs["parameters"]), ["value", "se"]]
    np.testing.assert_allclose(ours, list(theirs["parameters"].values()), rtol=0.01)
    np.testing.assert_allclose(fit.timeseries["ssb"], theirs["ssb"], rtol=1e-3)
    np.testing.assert_allclose(fit.timeseries["ssb_se"], theirs["ssb_se"], rtol=0.01)
