import json
from dataclasses import replace
from functools import cache

import pytest

from saa_model.formats.loading import load
from saa_model.inference.optimise.fitting import fit


@pytest.fixture(scope="session")
def ss3_model(fixtures_dir):
    """Our fit of one of the Stock Synthesis fixtures, and its own answers."""

    @cache
    def fitted(name):
        folder = fixtures_dir / "ss3" / name
        return fit(load(folder)), json.loads((folder / "expected.json").read_text())

    return fitted


@pytest.fixture(scope="session")
def expected(fixtures_dir):
    """Stock Synthesis's answers for the sardine."""
    return json.loads((fixtures_dir / "ss3" / "base" / "expected.json").read_text())


@pytest.fixture(scope="session")
def with_advice():
    """A fit under other advice settings, which do not bear on the fit itself."""

    def changed(fitted, **keys):
        return replace(fitted, assessment=fitted.assessment.set({"advice": keys}))

    return changed
