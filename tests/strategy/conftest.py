import pytest

TABLE = """age,natural_mortality,selectivity,weight_g,maturity,sample
0,0.5,0.1,10,0,5
1,0.4,0.6,40,0.5,20
2,0.3,1,90,1,30
3+,0.3,1,160,1,10
"""


@pytest.fixture
def study(tmp_path):
    """A small study of a made-up stock, with nothing random in it."""
    (tmp_path / "table.csv").write_text(TABLE)
    stock = {"life_history": str(tmp_path / "table.csv"), "steepness": 0.7}
    stock |= {"unfished_biomass": 10_000, "sigma_r": 0, "survey_log_se": 0}
    return {
        "years": 12,
        "replicates": 2,
        "stocks": {"fish": stock},
        "strategies": {"rate": {"maximum_rate": 0.2}},
    }
