"""The ICES advice rule, and its table of catch options."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import jax
import numpy as np
import pandas as pd
import scipy  # which loads a submodule at its first use

from saa_model.advice.draws import POINT, Draws, for_each_draw
from saa_model.advice.forecast.options import Plan
from saa_model.advice.forecast.step import project_draw
from saa_model.advice.harvest_rules import constant_rule, ices_f, stack_rules
from saa_model.advice.projection import Projection, build_projection
from saa_model.advice.reference_points import equilibrium_points
from saa_model.advice.sources import Estimate, last_f
from saa_model.assessment.sections.advice import Ices
from saa_model.errors import InputError

ADVISED = "MSY approach"
POSTERIOR_DRAWS = 500  # every option is a search for F, over all of them
TOLERANCE = 1e-8  # of F

Medians = Callable[[float], dict[str, float]]


class ShortForecast:
    """The interim years, the year of the advice, and the year after it."""

    def __init__(
        self, projection: Projection, assumptions: Mapping[str, Any], interim: Sequence[Plan]
    ) -> None:
        self.projection, self.interim = projection, list(interim)
        self.draws = (projection.start, projection.future(len(interim) + 2, **assumptions))

    def run(self, advised: Plan, following: Plan) -> dict[str, np.ndarray]:
        """By draw: the year of the advice, and `next_ssb_total`."""
        years = [*self.interim, advised, following]
        plans = jax.tree.map(lambda *x: np.array([x]), *years)
        most = self.projection.assessment.settings.fishing.maximum_f
        shared = (plans, stack_rules([constant_rule()]), most)
        found = for_each_draw(project_draw, self.projection.frame, self.draws, *shared)
        year = {name: values[:, 0, -2] for name, values in found.items()}
        catch, kept = year["achieved"].sum(axis=1), year.get("kept", year["achieved"]).sum(axis=1)
        return {
            "catch": catch,
            "landings": kept,
            "discards": catch - kept,
            "ssb_total": year["ssb_total"],
            "next_ssb_total": found["ssb_total"][:, 0, -1],
        }


def ices_options(
    estimate: Estimate,
    uncertain: Projection,
    assumptions: Mapping[str, Any],
    interim_catch: Sequence[float],
) -> tuple[pd.DataFrame, list[str]]:
    """One row for each basis, the advice first; and warnings.

    Values are those of a fit's estimate, or medians of a posterior, with no random recruitment.
    Only the chance of falling below Blim comes from the `uncertain` draws.
    """
    assessment = estimate.assessment
    settings, most = assessment.settings.advice.ices, assessment.settings.fishing.maximum_f
    assert settings is not None
    if len(interim_catch) > settings.interim_years:
        raise InputError(
            f"{len(interim_catch)} interim catches reach the year of the ICES advice. Give fewer, "
            "or raise advice.ices.interim_years."
        )

    def plan(f: float = 0.0, tonnes: float = 0.0) -> Plan:
        return Plan(tonnes, np.zeros(len(assessment.settings.fisheries)), f, 0.0, 0.0)

    current = last_f(estimate) if settings.current_f is None else settings.current_f
    interim = [plan(tonnes=catch) for catch in interim_catch]
    interim += [plan(current)] * (settings.interim_years - len(interim))
    is_fit = estimate.kind == "fit"
    centre = build_projection(estimate, draws=None if is_fit else POSTERIOR_DRAWS, point=True)
    mean = ShortForecast(
        centre, {**assumptions, "process_error": False, "mass_mortality": 0}, interim
    )

    @cache
    def medians(f: float) -> dict[str, float]:
        return {name: float(np.median(x)) for name, x in mean.run(plan(f), plan(f)).items()}

    if isinstance(f_msy := settings.f_msy, str):
        f_msy = float(equilibrium_points(Draws(estimate)).table["f"][f_msy])
    advised, warnings = _advised_f(settings, f_msy, medians, most)
    options = {ADVISED: advised, **dict(_other_f(settings, f_msy, current, medians, most))}
    rows = [{"basis": name, "f": f} | medians(f) for name, f in options.items() if f is not None]
    if missed := [name for name, f in options.items() if f is None]:
        warnings.append(
            f"No F from 0 to {most:g} gives these ICES options, so they are left out: "
            f"{'; '.join(missed)}."
        )
    table = pd.DataFrame(rows)
    table.insert(1, "year", assessment.catch_years.stop + settings.interim_years)
    table["ssb_change"] = table["next_ssb_total"] / table["ssb_total"] - 1
    if settings.previous_advice:
        table["advice_change"] = table["catch"] / settings.previous_advice - 1
    if settings.b_lim and (uncertain.basis != POINT or uncertain.draws > 1):
        random = ShortForecast(uncertain, assumptions, interim)
        asked = zip(table["catch"], table["f"], strict=True)
        runs = (random.run(plan(tonnes=catch), plan(f)) for catch, f in asked)
        table["p_next_below_b_lim"] = [(x["next_ssb_total"] < settings.b_lim).mean() for x in runs]
    return table, warnings


def _root(excess: Callable[[float], float], highest: float) -> float | None:
    if excess(0.0) * excess(highest) > 0:
        return None
    return scipy.optimize.brentq(excess, 0.0, highest, xtol=TOLERANCE)


def _under_rule(full_f: float, trigger: float, medians: Medians) -> float:
    """Where fishing comes before spawning, the biomass that sets F depends on F."""
    f = _root(lambda f: ices_f(full_f, trigger, medians(f)["ssb_total"]) - f, full_f)
    return full_f if f is None else f


def _advised_f(
    settings: Ices, f_msy: float, medians: Medians, most: float
) -> tuple[float, list[str]]:
    if f_msy > most:
        raise InputError(f"advice.ices.f_msy is {f_msy:g}, above fishing.maximum_f. Lower it.")
    f, limit = _under_rule(f_msy, settings.trigger, medians), settings.b_lim
    if not limit or medians(f)["next_ssb_total"] >= limit:
        return f, []
    lower = _root(lambda f: medians(f)["next_ssb_total"] - limit, f)
    outcome = "is cut to reach it" if lower else "is zero, since even that does not reach it"
    return lower or 0.0, [
        f"The ICES rule's F of {f:.3f} would leave the stock below Blim, so the advice {outcome}."
    ]


def _other_f(
    settings: Ices, f_msy: float, current: float, medians: Medians, most: float
) -> Iterator[tuple[str, float | None]]:
    def giving(name: str, target: float) -> float | None:
        return _root(lambda f: medians(f)[name] - target, most)

    for end, f in zip(("lower", "upper"), settings.f_msy_range or (), strict=False):
        yield f"FMSY {end}, under the rule", _under_rule(f, settings.trigger, medians)
    fixed = {"0": 0.0, "FMSY": f_msy, "Fpa": settings.f_pa, "Flim": settings.f_lim}
    for name, level in (fixed | {"current F": current}).items():
        if level is not None:
            yield f"F = {name}", level
    levels = {"Blim": settings.b_lim, "Bpa": settings.b_pa, "MSY Btrigger": settings.trigger}
    for name, level in levels.items():
        if level:
            yield f"Next SSB = {name}", giving("next_ssb_total", level)
    if previous := settings.previous_advice:
        for change in settings.advice_changes:
            name = "Previous advice" + f" {100 * change:+g}%" * bool(change)
            yield name, giving("catch", previous * (1 + change))
