"""The keys of [eggs.gam]."""

import re
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from saa_model.assessment.sections.section import Section
from saa_model.depm.eggs.cohorts import COLUMNS
from saa_model.files.tables.reader import Column


class Gam(Section):
    """`covariates` are columns of the stations table, or of the table of cohorts."""

    covariates: tuple[str, ...] = Field((), max_length=10)
    variance_power: float = Field(1.5, ge=1, lt=2)
    basis_size: int = Field(10, ge=3, le=30)
    degrees_of_freedom: float | None = Field(None, ge=1)

    @field_validator("covariates", mode="before")
    @classmethod
    def _names(cls, given: Any) -> Any:
        return [name.strip() for name in given.split(",")] if isinstance(given, str) else given

    @model_validator(mode="after")
    def _usable(self) -> Self:
        taken = {"used", "date", "time", "datetime", *(column.name for column in COLUMNS)}
        for name in self.covariates:
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                raise ValueError(f"write the covariate {name!r} in the form bottom_depth_m")
            if name in taken or re.fullmatch(r"stage(_\d+)?", name):
                raise ValueError(f"{name} cannot be a covariate. Remove it")
            if self.covariates.count(name) > 1:
                raise ValueError(f"the covariate {name} is given twice. Remove one")
        if (self.degrees_of_freedom or 0) > self.basis_size - 1:
            raise ValueError("degrees_of_freedom must be below basis_size. Raise that")
        return self

    @property
    def columns(self) -> list[Column]:
        """A station without eggs may leave them blank."""
        return [Column(name, blank=True) for name in self.covariates]
