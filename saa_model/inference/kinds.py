"""The kinds of data in an assessment, as fits and diagnostics name them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.sections.observations import IMPLIED_SIZE
from saa_model.assessment.tables.columns import OBSERVATIONS, sections

# Tags are cohorts that are followed, not rows that a fleet samples, so they are not a `Kind`.
TAGS = "tags"


@dataclass(frozen=True)
class Kind:
    """A table of observations, or one method's part of the size compositions."""

    table: str
    method: str = ""
    number: int = 0  # of the method, from 1

    @property
    def name(self) -> str:
        """In the model's inputs and outputs."""
        return OBSERVATIONS[self.table].kind + f"_{self.method}" * bool(self.method)

    @property
    def group(self) -> str:
        """In a fit."""
        return OBSERVATIONS[self.table].group + f"_{self.number}" * bool(self.method)

    @property
    def data(self) -> str:
        """In the `data` column of a diagnostic's tables."""
        own = "index" if self.table == "indices" else OBSERVATIONS[self.table].group
        return qualified(own, self.method)

    @property
    def axis(self) -> str:
        """What a composition's bins are of: age, length, size or pattern. Otherwise empty."""
        return OBSERVATIONS[self.table].prefix.replace("bin", "size")

    @property
    def is_conditional(self) -> bool:
        """Whether one sample has many rows, each for the fish of one length or age."""
        return self.table in ("ages_at_length", "sizes_at_age", "prevalence")

    def governor(self, assessment: Assessment, fleet: str) -> "Kind":
        """The kind whose settings apply: ages at length may have those of the fleet's ages."""
        has_own = assessment.settings.fleets[fleet].ages_at_length is not None
        return Kind("age_compositions") if self.table == "ages_at_length" and not has_own else self

    def path(self, assessment: Assessment, fleet: str) -> tuple[str, ...]:
        """The place of a fleet's settings for it, as `Assessment.set` takes it."""
        key = OBSERVATIONS[self.governor(assessment, fleet).table].section
        return ("fleets", fleet, key, *filter(None, [self.method]))

    def section(self, assessment: Assessment, fleet: str) -> Any:
        key = OBSERVATIONS[self.table].section
        return assessment.settings.fleets[fleet].section(key, self.method)

    def among(self, rows: pd.DataFrame) -> np.ndarray:
        """Which rows of its table are its own."""
        return rows["method"].to_numpy() == self.method if self.method else np.full(len(rows), True)

    def rows(self, assessment: Assessment) -> pd.DataFrame:
        """In the order of a fit's group."""
        rows = assessment.rows(self.table)
        return rows[self.among(rows)]

    def setting(self, assessment: Assessment, key: str, default: Any = None) -> np.ndarray:
        """One of the settings of each row's fleet."""
        own = sections(assessment.settings, self.table, self.rows(assessment))
        return np.array([getattr(section, key, None) or default for section in own])

    def fitted(self, assessment: Assessment) -> np.ndarray:
        """Which rows count in the objective."""
        weighted = self.setting(assessment, "likelihood_multiplier", 0) > 0
        return self.rows(assessment)["use"].to_numpy(bool) & weighted

    def fleets(self, assessment: Assessment) -> list[str]:
        """Those with a row that counts in the objective."""
        found = set(self.rows(assessment)["fleet"][self.fitted(assessment)])
        return [name for name in assessment.settings.fleets if name in found]


def kinds_of(assessment: Assessment) -> list[Kind]:
    """Those that have rows in the model's years."""
    methods = list(enumerate(assessment.settings.size_bins, 1))
    kinds = [
        Kind(table, method, number)
        for table in OBSERVATIONS
        if table in assessment.tables
        for number, method in (methods if table == "size_compositions" else [(0, "")])
    ]
    return [kind for kind in kinds if len(kind.rows(assessment))]


def fitted_kinds(assessment: Assessment) -> list[Kind]:
    return [kind for kind in kinds_of(assessment) if kind.fitted(assessment).any()]


def sized_samples(assessment: Assessment) -> list[tuple[Kind, str]]:
    """Each fleet's fitted compositions that are weighted by a sample size, and not by an SD."""
    return [
        (kind, name)
        for kind in fitted_kinds(assessment)
        for name in (kind.fleets(assessment) if kind.axis else ())
        if kind.section(assessment, name).distribution not in IMPLIED_SIZE
    ]


def composition_noun(assessment: Assessment) -> str:
    """What messages call the fitted compositions: "age", if there are no others."""
    axes = {kind.axis for kind in fitted_kinds(assessment) if kind.axis}
    return "composition" if axes - {"age"} else "age"


def qualified(data: str, *qualifiers: str) -> str:
    """Such as "mean_length:discarded"."""
    return ":".join(filter(None, (data, *qualifiers)))


def in_words(data: object) -> str:
    """A value of a `data` column, as in "mean length (discarded)"."""
    name, *qualifiers = str(data).split(":")
    return name.replace("_", " ") + f" ({', '.join(qualifiers)})" * bool(qualifiers)
