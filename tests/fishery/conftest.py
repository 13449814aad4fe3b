import pytest

from saa_model.formats.loading import bundled_data


@pytest.fixture(scope="session")
def simulated():
    """The folder of the simulated logbook and measured fish."""
    return bundled_data() / "simulated_fishery"


@pytest.fixture(scope="session")
def published():
    """The folder of two tables of Giannini et al. (2010)."""
    return bundled_data() / "small_pelagics" / "ages"


@pytest.fixture
def written(tmp_path):
    """Write a table, with its lines parted by spaces."""

    def write(text):
        (path := tmp_path / "table.csv").write_text(text.replace(" ", "\n") + "\n")
        return path

    return write
