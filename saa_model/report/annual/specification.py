"""The page's table of the model."""

from collections.abc import Iterator

import pandas as pd

from saa_model.assessment.labels.words import capital
from saa_model.assessment.parts.uses import uses
from saa_model.assessment.sections.curves import Curve
from saa_model.assessment.sections.observations import IMPLIED_SIZE
from saa_model.inference.kinds import fitted_kinds, in_words
from saa_model.inference.optimise.result import Fit
from saa_model.report.annual.wording import listed, years
from saa_model.report.figures.stock.index_fit import measured
from saa_model.report.figures.stock.population import curve_name
from saa_model.report.page import Block, Table

GROWTH_NAMES = {"von_bertalanffy": "Von Bertalanffy", "cessation": "Growth cessation"}


def specification(fit: Fit) -> Iterator[Block]:
    assessment = fit.assessment
    settings, population = assessment.settings, assessment.settings.population
    recruitment, seasons, growth = settings.recruitment, population.season_months, settings.growth
    deviations = [int(year) for year, free in assessment.series[0].estimated.items() if free]
    step = (
        "One year"
        if len(seasons) == 1
        else f"Seasons of {listed(f'{x:g}' for x in seasons)} months"
    )
    curve = [
        _values(fit, "recruitment", key)
        for key in ("ln_r0", "steepness", "shape", "part", "sigma_r")
        if (key != "steepness" or recruitment.has_curve)
        and (key != "sigma_r" or settings.likelihood.recruitment)
    ]
    rows = {
        "Years": years(assessment.years),
        "Time step": f"{seasons[0]:g} months, which years and ages count"
        if population.seasons_as_years
        else step,
        "Ages and sexes": f"{population.recruitment_age or 0}–{population.plus_group}+; "
        + ("two sexes" if population.sexes == 2 else "one sex"),
        "Fraction female": population.fraction_female
        and _values(fit, "population", "fraction_female", named=False),
        "Natural mortality": _mortality(fit),
        "Mass mortality": settings.mass_mortality
        and f"{listed(assessment.mass_mortality_years)}, from age "
        f"{settings.mass_mortality.first_age}; {_values(fit, 'mass_mortality')}",
        "Growth": growth and _form(fit, GROWTH_NAMES.get(growth.form, growth.form), "growth"),
        "Weight": _values(fit, "weight") if settings.weight else "From a table of weights at age",
        "Maturity": settings.maturity and _form(fit, settings.maturity.form, "maturity"),
        "Fecundity": settings.fecundity.form != "weight"
        and _form(fit, settings.fecundity.form, "fecundity"),
        **_groups_and_areas(fit),
        "Stock and recruitment": _joined(curve_name(recruitment.form), *curve),
        "Recruitment deviations": (years(deviations) or "None estimated")
        + ", as a random walk" * recruitment.deviations.random_walk,
        "Bias adjustment": _bias_adjustment(fit),
        "Random effects": listed(fit.random) if fit.random else None,
        "Fishing": settings.fishing.method == "pulse" and "A pulse at mid-season (Pope)",
        "Tags": settings.tags
        and _joined(f"{len(assessment.rows('tag_releases'))} releases", _values(fit, "tags")),
        **{
            f"Fleet: {assessment.labels.fleet(name)}": _joined(*_fleet(fit, name))
            for name in settings.fleets
        },
        "Own parts": _joined(
            *(f"{x.name} ({x.kind})" for x in uses(settings)), _values(fit, "parts")
        ),
    }
    filled = [(item, capital(str(text))) for item, text in rows.items() if text]
    table = pd.DataFrame(filled, columns=["Item", "Base model"])
    yield Table(table, "The model. Values are fixed unless they are marked as estimated.")


def _bias_adjustment(fit: Fit) -> str:
    assessment = fit.assessment
    if assessment.series[0].has_density:
        return "In full" if fit.timeseries["bias_adjustment"].any() else "None"
    adjustment = assessment.settings.recruitment.bias_adjustment
    if not adjustment.maximum:
        return "None"
    ramp = ", ".join(f"{assessment.fractional_year(year):g}" for year in adjustment.years or ())
    return f"At most {adjustment.maximum:g}" + (f"; ramp {ramp}" if ramp else "")


def _mortality(fit: Fit) -> str:
    section = fit.assessment.settings.natural_mortality
    if not section.by_age:
        return _form(fit, section.form, "natural_mortality")
    ends = f"By age, from {section.by_age[0]:g} to {section.by_age[-1]:g} as given"
    return _joined(ends, f"mean {_values(fit, 'natural_mortality')}")


def _groups_and_areas(fit: Fit) -> dict[str, object]:
    settings, labels = fit.assessment.settings, fit.assessment.labels
    change, platoons, settlements = (
        settings.sex_change,
        settings.platoons,
        settings.recruitment.settlements,
    )
    rows: dict[str, object] = {
        "Sex change": change and _joined(f"Of {change.of}s", _values(fit, "sex_change")),
        "Platoons": platoons
        and _joined(f"Shares {listed(platoons.shares)}", _values(fit, "platoons")),
        "Infection": settings.infection
        and _joined(
            f"In {labels.area(settings.infection.area or 'every area')}", _values(fit, "infection")
        ),
        "Initial numbers": settings.has_initial_numbers and "Parameters, by age",
        "Movement": _values(fit, "movement") or "None" * (len(settings.areas) > 1),
    }
    kinds = (("Growth patterns", "patterns", labels.pattern), ("Areas", "areas", labels.area))
    for title, key, label in kinds:
        if names := getattr(settings, key):
            rows[title] = _joined(listed(map(label, names)), _values(fit, key))
    if len(settlements) > 1:
        rows["Settlements"] = _joined(
            str(len(settlements)), _values(fit, "recruitment", "settlements")
        )
    return rows


def _fleet(fit: Fit, name: str) -> Iterator[str]:
    assessment, fleet = fit.assessment, fit.assessment.settings.fleets[name]
    yield ("Bycatch fishery" if fleet.bycatch else fleet.type.capitalize()) + (
        f" in {assessment.labels.area(fleet.area)}" if fleet.area else ""
    )
    for role, curve in fleet.curves().items():
        if role == "selectivity" and fleet.f_at_age:
            yield f"F at age a random walk, with {_values(fit, 'fleets', name, 'f_at_age')}"
        elif curve.form != "all_ages" or not fleet.size_selectivity:
            yield f"{_words(role)} {_curve(fit, curve, name, role)}"
    if fleet.retention and not fleet.discard_mortality:
        yield "all discards die"
    if index := fleet.index:
        error = "SE" if index.distribution == "normal" else "log SE"
        added = f", with {index.added_se:g} added to each {error}" if index.added_se else ""
        form = "" if index.distribution == "lognormal" else f" ({_words(index.distribution)} error)"
        yield f"index of {measured(index)}{form}{added}"
    for kind in fitted_kinds(assessment):
        if kind.table == "indices" or name not in kind.fleets(assessment):
            continue
        section, data = kind.section(assessment, name), in_words(kind.data)
        if not kind.axis:
            yield f"{data} ({_words(getattr(section, 'distribution', 'normal'))} error)"
            continue
        noun = data.replace("s", "", 1) if kind.is_conditional else kind.axis
        form = "" if section.distribution == "multinomial" else f", {section.label}"
        weight = f" sample sizes × {section.sample_size_multiplier:.3g}"
        weight = "s" if section.distribution in IMPLIED_SIZE else weight
        yield f"{kind.method} {noun}{weight}{form}".strip()


def _curve(fit: Fit, curve: Curve, fleet: str, role: str) -> str:
    if curve.form == "mirror":
        return f"as {fit.assessment.labels.fleet(curve.fleet)}"
    if curve.form == "constant":
        return _values(fit, "fleets", fleet, role, named=False)
    return "logistic" if curve.form == role else _words(curve.form)


def _words(name: str) -> str:
    return name.replace("student_t", "Student's t").replace("_", " ")


def _joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))


def _form(fit: Fit, form: str, section: str) -> str:
    return _joined(form[0].upper() + _words(form[1:]), _values(fit, section))


def _values(fit: Fit, *keys: str, named: bool = True) -> str:
    """The parameters whose place in the settings starts with `keys`."""
    estimates, label, found = fit.estimates, fit.assessment.labels.parameter, []
    growth = fit.assessment.settings.growth
    owner = f"{fit.assessment.labels.fleet(keys[1])} " if keys[0] == "fleets" else ""
    for each in fit.assessment.scalars:
        is_unused = each.name == "length_spread_young" and growth and growth.spread_by_age
        if each.path[: len(keys)] != keys or each.name not in estimates or is_unused:
            continue
        text = f"{label(each.name).removeprefix(owner)} = " * named + f"{estimates[each.name]:.4g}"
        for key, words in (("relative_to", "as a log ratio to"), ("added_to", "added to")):
            text += f" {words} {label(to)}" if (to := getattr(each.scalar, key, None)) else ""
        text += " (estimated)" * each.scalar.estimate
        if link := getattr(each.scalar, "link", None):
            text += f", linked to {_words(link.variable)}"
        found.append(
            text + ", and then estimated yearly" * bool(getattr(each.scalar, "yearly", None))
        )
    return _joined(*found)
