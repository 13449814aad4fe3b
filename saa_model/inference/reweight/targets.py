"""Which weights are tuned, and where each sits in the settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from saa_model.errors import InputError, suggest
from saa_model.inference.kinds import TAGS, Kind, fitted_kinds, in_words
from saa_model.inference.optimise.result import Fit
from saa_model.inference.reweight.formulas import (
    Samples,
    fitted_moments,
    governed,
    implied_added_se,
)

METHODS = {"francis": "Francis", "mcallister_ianelli": "McAllister-Ianelli"}


@dataclass(frozen=True)
class SampleWeight:
    """One kind's sample-size multiplier, shared by `fleets`. It is solved for on the log scale."""

    kind: Kind
    fleets: tuple[str, ...]
    method: str
    maximum: float
    setting = "sample_size_multiplier"

    @property
    def name(self) -> str:
        return f"{' + '.join(self.fleets)} {in_words(self.kind.data)}"

    def samples(self, fit: Fit) -> Samples:
        moments = fitted_moments(fit)
        own = moments["fleet"].isin(self.fleets) & (moments["governor"] == self.kind)
        return Samples.of(moments[own])

    def current(self, fit: Fit, fleet: str) -> float:
        return float(self.kind.section(fit.assessment, fleet).sample_size_multiplier)

    def raw(self, fit: Fit) -> float:
        return self.samples(fit).multiplier(self.method)

    def position(self, raw: float) -> float:
        return float(np.log(min(raw, self.maximum)))

    def changes(self, fit: Fit, position: float) -> dict[Any, float]:
        value = min(float(np.exp(position)), self.maximum)
        return {
            (*self.kind.path(fit.assessment, fleet), self.setting): value for fleet in self.fleets
        }


@dataclass(frozen=True)
class AddedError:
    """The SE added to one index, which is never made negative."""

    fleets: tuple[str]
    kind = Kind("indices")
    setting = "added_se"

    def current(self, fit: Fit, fleet: str) -> float:
        index = fit.assessment.settings.fleets[fleet].index
        assert index is not None
        return index.added_se

    def raw(self, fit: Fit) -> float:
        return implied_added_se(fit, self.fleets[0])

    def position(self, raw: float) -> float:
        return max(raw, 0)

    def changes(self, fit: Fit, position: float) -> dict[Any, float]:
        return {("fleets", self.fleets[0], "index", self.setting): max(float(position), 0)}


Target = SampleWeight | AddedError


def sample_weights(
    fit: Fit, method: str, groups: Sequence[Sequence[str]], maximum: float
) -> tuple[list[SampleWeight], list[str]]:
    """For each kind of composition, a weight for each group and each other fleet; and notes."""
    stock, notes, tunable = fit.assessment, [], dict[Kind, list[str]]()
    for kind, sampled in governed(fitted_moments(fit)).items():
        for name in (name for name in stock.settings.fleets if name in sampled):
            section, data = kind.section(stock, name), f"The {in_words(kind.data)} of {name}"
            if section.distribution != "multinomial":
                notes.append(
                    f"{data} are not reweighted: a {section.label} estimates its own weight."
                )
                continue
            tunable.setdefault(kind, []).append(name)
            if (scale := section.likelihood_multiplier) != 1:
                notes.append(
                    f"{data} keep their likelihood_multiplier of {scale:g}, which applies on top "
                    "of their weight."
                )
    grouped = _checked_groups(groups, [name for names in tunable.values() for name in names])
    weights = []
    for kind, names in tunable.items():
        for group in [*groups, *([name] for name in names if name not in grouped)]:
            if fleets := tuple(name for name in group if name in names):
                weight = SampleWeight(kind, fleets, method, maximum)
                if method == "francis" and (reason := _against_francis(fit, weight)):
                    notes.append(f"{reason}, so that weight is McAllister and Ianelli's.")
                    weight = replace(weight, method="mcallister_ianelli")
                weights.append(weight)
    return weights, notes + _other_notes(fit, tunable.get(Kind("age_compositions"), []))


def _checked_groups(groups: Sequence[Sequence[str]], tunable: list[str]) -> list[str]:
    if isinstance(groups, str) or any(isinstance(group, str) or not group for group in groups):
        raise InputError('groups must be lists of fleets, such as [["north", "south"]].')
    grouped = [name for group in groups for name in group]
    for name in grouped:
        if name not in tunable:
            raise InputError(
                f"{name!r} is not a fleet with multinomial compositions. "
                + suggest(name, dict.fromkeys(tunable))
            )
        if grouped.count(name) > 1:
            raise InputError(f"{name} is named twice in the groups. Name it once.")
    return grouped


def _against_francis(fit: Fit, weight: SampleWeight) -> str:
    fleets, axis = " + ".join(weight.fleets), weight.kind.axis
    if axis == "pattern":
        return f"The growth patterns of {fleets} have no mean for Francis's method"
    if weight.samples(fit).count < 2:
        return f"{fleets} has one {axis} sample, which gives Francis's method no variance"
    return ""


def _other_notes(fit: Fit, aged: list[str]) -> list[str]:
    """Which data share a weight, and which have none that is tuned."""
    stock, kinds = fit.assessment, fitted_kinds(fit.assessment)
    ages, at_length = Kind("age_compositions"), Kind("ages_at_length")
    notes = [
        f"The ages and the ages at length of {name} share one weight. To tune them apart, add "
        f"[fleets.{name}.ages_at_length]."
        for name in at_length.fleets(stock)
        if name in aged and name in ages.fleets(stock) and at_length.governor(stock, name) == ages
    ]
    others = [in_words(kind.data) for kind in kinds if not kind.axis and kind.table != "indices"]
    if others := others + [TAGS] * (TAGS in fit.groups):
        notes.append(f"These keep the weights that they were given: {', '.join(others)}.")
    return notes


def added_errors(fit: Fit) -> tuple[list[AddedError], list[str]]:
    """An added SE for each fitted index that has no extra SE of its own; and notes."""
    rows, targets, notes = fit.indices, [], []
    for name, fleet in fit.assessment.settings.fleets.items():
        if not (fleet.index and fleet.index.likelihood_multiplier and len(rows)):
            continue
        if own := [key for key in ("extra_se", "extra_variance") if getattr(fleet.index, key)]:
            notes.append(f"{name} gets no added SE: it has the parameter {own[0]}.")
        elif (rows["used"] & (rows["fleet"] == name)).any():
            targets.append(AddedError((name,)))
    return targets, notes
