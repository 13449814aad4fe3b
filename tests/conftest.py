import gc
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from saa_model.cli import main

# As the command does.
gc.set_threshold(100_000)
os.environ.setdefault("JAX_CPU_ENABLE_ASYNC_DISPATCH", "false")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Most tests run a model a few times, so compiling it is most of their cost.
os.environ.setdefault("SAA_TUNING", "quick")
# A second process would compile every model again, and not see what a test has patched.
os.environ.setdefault("SAA_ASSESS_WORKERS", "1")


@dataclass
class Run:
    status: int
    output: str
    errors: str


@pytest.fixture
def saa(capsys):
    """Run the command line in this process, so that compiled models are reused."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def no_pixels(monkeypatch):
    """Figures are built but not rendered, which is most of a report's time."""
    from saa_model.report import page

    def blank(figure, formats):
        return page.Rendering(
            dict.fromkeys(("png", *formats), b"blank"), b"", figure.get_figwidth(), True
        )

    monkeypatch.setattr(page, "render", blank)


@pytest.fixture(scope="session")
def reference_dir():
    """Public reference models and data that the repository may not hold."""
    if not os.environ.get("SAA_REFERENCE_DIR"):
        pytest.skip("SAA_REFERENCE_DIR is not set, so the outside reference files are missing")
    return Path(os.environ["SAA_REFERENCE_DIR"])


@pytest.fixture(scope="session")
def fixtures_dir():
    return Path(__file__).parent / "fixtures"


@pytest.fixture(scope="session")
def sardine():
    from saa_model.formats.loading import load

    return load("south_australia")


@pytest.fixture(scope="session")
def sardine_fit(sardine):
    from saa_model.inference.optimise.fitting import fit

    return fit(sardine)


@pytest.fixture(scope="session")
def every_kind_fit():
    """Of a small simulated stock in two areas, with every kind of data."""
    from saa_model.inference.optimise.fitting import fit
    from tests.every_kind import simulated

    return fit(simulated())


@pytest.fixture
def sardine_folder(tmp_path):
    """A copy of the bundled sardine that a test may edit."""
    from saa_model.formats.loading import bundled_data

    return Path(shutil.copytree(bundled_data() / "south_australia", tmp_path / "stock"))


@pytest.fixture(scope="session")
def every_table(fixtures_dir):
    """A small invented stock with areas, growth patterns, tags and every kind of data."""
    from saa_model.formats.loading import load

    return load(fixtures_dir / "every_table")


@pytest.fixture
def every_table_folder(fixtures_dir, tmp_path):
    return Path(shutil.copytree(fixtures_dir / "every_table", tmp_path / "every_table"))


@pytest.fixture(scope="session")
def every_table_fit(every_table):
    """At its starting values."""
    from saa_model.inference.optimise.evaluation import evaluate

    return evaluate(every_table, gradient=False)
