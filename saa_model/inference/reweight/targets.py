"""Which weights are tuned, and where each sits in the settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from saa_model.errors import InputError, suggest
from saa_model.inference.optimise.result import Fit
from saa_model.inference.reweight.formulas import Samples, fitted_age_moments, implied_added_se

METHODS = {"francis": "Francis", "mcallister_ianelli": "McAllister-Ianelli"}


@dataclass(frozen=True)
class AgeWeight:
    """One sample-size multiplier, shared by `fleets`. It is solved for on the log scale."""

    fleets: tuple[str, ...]
    method: str
    maximum: float
    setting = "sample_size_multiplier"

    def samples(self, fit: Fit) -> Samples:
        moments = fitted_age_moments(fit)
        return Samples.of(moments[moments["fleet"].isin(self.fleets)])

    def current(self, fit: Fit, fleet: str) -> float:
        return fit.assessment.settings.fleets[fleet].ages.sample_size_multiplier

    def raw(self, fit: Fit) -> float:
        return self.samples(fit).multiplier(self.method)

    def position(self, raw: float) -> float:
        return float(np.log(min(raw, self.maximum)))

    def changes(self, position: float) -> dict[Any, float]:
        value = min(float(np.exp(position)), self.maximum)
        return {("fleets", fleet, "ages", self.setting): value for fleet in self.fleets}


@dataclass(frozen=True)
class AddedError:
    """The SE added to one index, which is never made negative."""

    fleets: tuple[str]
    setting = "added_se"

    def current(self, fit: Fit, fleet: str) -> float:
        index = fit.assessment.settings.fleets[fleet].index
        assert index is not None
        return index.added_se

    def raw(self, fit: Fit) -> float:
        return implied_added_se(fit, self.fleets[0])

    def position(self, raw: float) -> float:
        return max(raw, 0)

    def changes(self, position: float) -> dict[Any, float]:
        return {("fleets", self.fleets[0], "index", self.setting): max(float(position), 0)}


Target = AgeWeight | AddedError


def age_weights(
    fit: Fit, method: str, groups: Sequence[Sequence[str]], maximum: float
) -> tuple[list[AgeWeight], list[str]]:
    """A weight for each group and for each other fleet with ages; and notes for the user."""
    fleets, counts = fit.assessment.settings.fleets, fitted_age_moments(fit)["fleet"].value_counts()
    sampled = [name for name in fleets if name in counts]
    tunable = [name for name in sampled if fleets[name].ages.distribution == "multinomial"]
    notes = [
        f"{name} is not reweighted: its Dirichlet-multinomial estimates its own weight."
        for name in sampled
        if name not in tunable
    ]
    notes += [
        f"{name} keeps its likelihood_multiplier of {scale:g}, which applies on top of its weight."
        for name in tunable
        if (scale := fleets[name].ages.likelihood_multiplier) != 1
    ]
    if isinstance(groups, str) or any(isinstance(group, str) or not group for group in groups):
        raise InputError('groups must be lists of fleets, such as [["north", "south"]].')
    grouped = [name for group in groups for name in group]
    for name in grouped:
        if name not in tunable:
            raise InputError(
                f"{name!r} is not a fleet with multinomial age samples. {suggest(name, tunable)}"
            )
        if grouped.count(name) > 1:
            raise InputError(f"{name} is named twice in the groups. Name it once.")
    weights = []
    for group in [*groups, *([name] for name in tunable if name not in grouped)]:
        own_method = method
        if method == "francis" and counts[list(group)].sum() < 2:
            own_method = "mcallister_ianelli"
            notes.append(
                f"{group[0]} has one age sample, which gives Francis's method no variance, "
                "so it is weighted by McAllister-Ianelli."
            )
        weights.append(AgeWeight(tuple(group), own_method, maximum))
    return weights, notes


def added_errors(fit: Fit) -> tuple[list[AddedError], list[str]]:
    """An added SE for each fitted index that has no extra SE of its own; and notes."""
    rows, targets, notes = fit.indices, [], []
    for name, fleet in fit.assessment.settings.fleets.items():
        if not (fleet.index and fleet.index.likelihood_multiplier and len(rows)):
            continue
        if fleet.index.extra_se is not None:
            notes.append(f"{name} gets no added SE: it has the parameter extra_se.")
        elif (rows["used"] & (rows["fleet"] == name)).any():
            targets.append(AddedError((name,)))
    return targets, notes
