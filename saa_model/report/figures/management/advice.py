"""Figures of catch advice."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.advice.draws import describe_basis
from saa_model.advice.harvest_rules import build_rule, quota
from saa_model.advice.reference_points import level_labels
from saa_model.assessment.labels.words import rounded
from saa_model.report import style

if TYPE_CHECKING:
    from saa_model.advice.catch_advice import CatchAdvice, ModelStatus, SurveyStatus

MARKS = {"survey": ("D", style.OBSERVED), "model": ("o", style.CAUTION)}


@style.on_axes
def harvest_rules(advice: "CatchAdvice", ax: Axes) -> None:
    """Quota against biomass under every rule, with both estimates on the one in force."""
    biomass = np.linspace(0, _widest(advice), 2000)
    for name, settings in advice.assessment.settings.advice.rules.items():
        allowed = quota(build_rule(settings), biomass, advice.unfished_total)
        in_force = name == advice.rule
        label = style.plain(advice.assessment.labels.rule(name)) + (
            " (in force)" if in_force else ""
        )
        ax.plot(biomass, allowed, linewidth=2.4 if in_force else 1, label=label)
    quotas = {"survey": advice.survey_quota, "model": advice.model_quota}
    for origin, (marker, colour) in MARKS.items():
        if (allowed := quotas[origin]) is not None and (estimate := _estimate(advice, origin)):
            label = f"From the {origin} of {estimate['year']}: {allowed:,.0f} t"
            ax.plot(estimate["ssb_total"], allowed, marker, color=colour, ms=7, label=label)
    ax.set(title=f"Quota for {advice.year}", ylabel="Quota (t)", ylim=(0, None))
    _biomass_axis(advice, ax)
    style.thousands_axis(ax)
    if ax.lines:
        ax.legend(loc="lower right")


@style.on_axes
def status(advice: "CatchAdvice", ax: Axes) -> None:
    """The last year's biomass beside the reference points."""
    draws = advice.groups["draws"]["ssb_total"].to_numpy()
    if advice.draw_count > 1:
        bins = np.linspace(0, _widest(advice), 61)
        shares = np.histogram(draws, bins)[0] / len(draws)
        ax.stairs(shares, bins, fill=True, color=style.ESTIMATE, alpha=0.35)
        ax.set_ylim(0, 1.2 * shares.max())
    for origin, (marker, colour) in MARKS.items():
        if estimate := _estimate(advice, origin):
            amount = rounded(estimate["ssb_total"], advice.status["ssb_total"])
            label = f"{origin.capitalize()}, {estimate['year']}: {amount} t"
            ax.plot(
                estimate["ssb_total"], 0, marker, color=colour, ms=7, label=label, clip_on=False
            )
    labels, declared = level_labels(advice.assessment), advice.assessment.settings.advice
    for name in declared.reference_points.given or ["biomass_target"]:
        style.reference_line(ax, advice.status["ssb_total"][name], labels[name], axis="x")
    ax.set(title=f"Status in {advice.model['year']}", ylabel="Share of draws", ylim=(0, None))
    _biomass_axis(advice, ax)
    style.percent_axis(ax)
    ax.legend(loc="upper right")


@style.styled
def plot(advice: "CatchAdvice") -> Figure:
    panels = [status, harvest_rules] if len(advice.quotas) else [status]
    figure, axes = style.new_figure(len(panels), width=8, squeeze=False)
    for draw, ax in zip(panels, axes.flat, strict=True):
        draw(advice, ax=ax)
    name = style.plain(advice.assessment.name)
    figure.suptitle(f"{name}: advice from {describe_basis(advice)}", size="medium")
    return figure


def _widest(advice: "CatchAdvice") -> float:
    survey = advice.survey or {"ssb_total": 0}
    return 1.25 * max(advice.model["q95"], survey["ssb_total"], *advice.status["ssb_total"])


def _biomass_axis(advice: "CatchAdvice", ax: Axes) -> None:
    ax.set(xlabel="Total spawning biomass (t)", xlim=(0, _widest(advice)))
    style.thousands_axis(ax, "x")


def _estimate(advice: "CatchAdvice", origin: str) -> "SurveyStatus | ModelStatus | None":
    return advice.survey if origin == "survey" else advice.model
