"""What a user's type checker sees. `mypy` checks this file; nothing runs it."""

from typing import assert_type

import saa_model as saa
from saa_model.depm.biomass.spawning import Biomass
from saa_model.inference.optimise.result import Fit
from saa_model.report.figures import depm_biomass


def use(stock: saa.Assessment) -> None:
    assert_type(saa.__version__, str)
    fit = assert_type(saa.fit(stock), Fit)
    assert_type(fit.likelihood, dict[str, float])
    assert_type(saa.sample(fit).seed, int)
    assert_type(saa.reweight(fit).reweighting["settled"], bool)
    assert_type(saa.advise(fit).model_quota, float | None)
    assert_type(saa.build(fit).labels, dict[str, list[str]])
    survey = saa.depm.load_survey("south_australia_2016")
    depm_biomass.plot(assert_type(saa.depm.spawning_biomass(survey), Biomass))

    # Mistakes are caught: mypy reports an ignore that is not needed.
    saa.fitt(stock)  # type: ignore[attr-defined]
    fit.objective = 0.0  # type: ignore[assignment]
