import pytest

import saa_model as saa
from saa_model.engine import runtime


def test_a_model_too_large_for_memory_is_refused_before_compiling(sardine, monkeypatch):
    monkeypatch.setenv("SAA_MEMORY_GB", "8")
    areas = [f"area_{number}" for number in range(100)]
    stock = sardine.set(
        {"population.plus_group": 100, "fleets.purse_seine.area": areas[0]},
        areas={name: {"ln_share": 0} for name in areas},
        movement=[{"origin": areas[0], "destination": areas[1], "young": 0}],
        platoons={"sd_ratio": 0.7},
    )
    before = runtime.compilations()
    with pytest.raises(
        saa.InputError, match=r"needs about 1\d\.\d GB.*limit is 8\.0 GB.*100 areas, 6 groups"
    ):
        saa.fit(stock)
    assert runtime.compilations() == before
