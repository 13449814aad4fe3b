import pytest

import saa_model as saa


@pytest.mark.parametrize("name", ["", "fit.nc"])
def test_saved_results_are_not_a_stock(fixtures_dir, name):
    with pytest.raises(saa.InputError, match="holds results, but a stock is needed"):
        saa.load(fixtures_dir / "saved" / "version_1" / name)


def test_fitting_a_result_names_the_remedy(fixtures_dir):
    with pytest.raises(saa.InputError, match="Give its `assessment`"):
        saa.fit(saa.open(fixtures_dir / "saved" / "version_1" / "fit.nc"))
