"""Settings of reference points and harvest rules."""

from pydantic import Field

from saa_model.assessment.section import Section


class Advice(Section):
    spr_target: float = Field(0.4, gt=0, lt=1)
    biomass_target: float = Field(0.4, gt=0, lt=1)
