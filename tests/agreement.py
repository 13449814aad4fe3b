"""Comparing a fit of the bundled sardine with Stock Synthesis's answer."""

import json

import numpy as np
import pytest

COMPONENTS = {
    "Catch": "catch",
    "Equil_catch": "equilibrium_catch",
    "Survey": "index",
    "Age_comp": "age_composition",
    "Recruitment": "recruitment",
    "Parm_priors": "priors",
    "Parm_softbounds": "soft_bounds",
    "Parm_devs": "parameter_deviations",
    "F_Ballpark": "f_ballpark",
}
SELECTIVITY = ("peak", "plateau", "rising_width", "falling_width", "youngest", "oldest")
ESTIMATED = (
    "ln_r0",
    *(f"recruitment_deviation_{year}" for year in range(1992, 2018)),
    *(f"purse_seine.{name}" for name in SELECTIVITY),
)


def expected(fixtures_dir, variant):
    return json.loads((fixtures_dir / "ss3" / variant / "expected.json").read_text())


def estimates(reference):
    return dict(zip(ESTIMATED, reference["estimates"].values(), strict=True))


def assert_agrees(fit, reference):
    assert fit.converged
    assert fit.objective == pytest.approx(reference["objective"], abs=0.001)
    for theirs, ours in COMPONENTS.items():
        assert fit.likelihood[ours] == pytest.approx(reference["likelihood"][theirs], abs=0.005)
    series = fit.timeseries
    for name, tolerance in (("ssb", 0.001), ("ssb_se", 0.03)):
        theirs = [reference[name][str(year)] for year in series.index]
        np.testing.assert_allclose(series[name], theirs, rtol=tolerance)
