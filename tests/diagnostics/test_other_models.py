"""Every diagnostic on a two-fleet model, a seasonal model and the Iberian sardine."""

import numpy as np
import pytest

import saa_model as saa

CALLS = {
    "reweight": (),
    "weight_sweep": ([0, 1],),
    "profile": ("depletion", [0.7]),
    "sensitivity": (),
    "retrospective": (1,),
    "hindcast": (2,),
    "jitter": (2,),
    "residuals": (),
    "production_model": (),
    "influence": (),
    "self_test": (2,),
}


@pytest.fixture(scope="module", params=["two_fleets", "two_seasons", "sardine_iberian"])
def fit(request, fixtures_dir):
    if request.param == "sardine_iberian":
        return saa.fit(request.getfixturevalue("reference_dir") / "ss3" / "stocks" / request.param)
    return saa.fit(fixtures_dir / "ss3" / request.param)


@pytest.mark.parametrize("name", CALLS)
def test_it_converges_and_is_drawn(fit, name):
    result = getattr(saa, name)(fit, *CALLS[name])
    assert result.converged
    assert result.checks()
    assert "nan" not in " ".join(map(str, result.checks()))
    drawn = [line.get_ydata() for ax in result.plot().axes for line in ax.lines]
    assert any(np.isfinite(np.asarray(values, float)).any() for values in drawn)


def test_the_sweep_keeps_the_better_of_two_distant_optima(reference_dir):
    # At low weights the Iberian model can follow its recruitment survey, and not the ages.
    fit = saa.fit(reference_dir / "ss3" / "stocks" / "sardine_iberian")
    alone = saa.weight_sweep(fit, [0.19]).table["objective"][0]
    assert saa.weight_sweep(fit, [0.02, 0.19]).table["objective"][1] < alone - 1
