from typing import get_args

import pytest

from saa_model.assessment.sections.assess import OptionalStage
from saa_model.report import page


@pytest.fixture
def no_pixels(monkeypatch):
    """Figures are built but not rendered, which is most of a report's time."""
    monkeypatch.setattr(page, "png_bytes", lambda figure: b"not rendered")


@pytest.fixture(scope="session")
def only():
    """The value of `assess.skip` that leaves just these optional stages."""
    return lambda *stages: [stage for stage in get_args(OptionalStage) if stage not in stages]
