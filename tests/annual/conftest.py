from typing import get_args

import pytest

from saa_model.assessment.sections.assess import OptionalStage


@pytest.fixture(scope="session")
def only():
    """The value of `assess.skip` that leaves just these optional stages."""
    return lambda *stages: [stage for stage in get_args(OptionalStage) if stage not in stages]
