"""An ASAP 3 file as the assessment that ASAP would fit."""

import re
from pathlib import Path

import numpy as np

from saa_model.assessment import Assessment
from saa_model.errors import InputError
from saa_model.formats.asap.context import Context, log_sd
from saa_model.formats.asap.fleets import MONTHS, fishery, survey
from saa_model.formats.asap.reading import asap_files, read_file
from saa_model.formats.building import LAST_MONTH, Keys, assemble, free, unique_names
from saa_model.formats.lines import read_lines
from saa_model.formats.ss3.reading.tokens import find_file

MEAN_F_WEIGHTS = {2: "numbers", 3: "biomass"}
LARGEST_DEVIATION = 15
LN_R0_BOUNDS, STEEPNESS_BOUNDS = (-5, 35), (0.20001, 1)


def read_asap(path: Path) -> Assessment:
    """`path` is a `.dat` file, or a folder with just one. An error lists all that is refused."""
    path, *others = asap_files(path)
    if others:
        names = ", ".join(file.name for file in (path, *others))
        raise InputError(f"{path.parent} has several ASAP files ({names}). Give the path of one.")
    context = Context(read_file(path))
    _screen(context)
    keys = {
        "population": _population(context),
        "natural_mortality": {"form": "table"},
        "recruitment": _recruitment(context),
        "fishing": _fishing(context),
        "fleets": _fleets(context),
        "likelihood": _likelihood(context),
    }
    context.raise_refusals()
    return assemble(path, "ASAP 3", keys, context.tables, context.notes)


def _screen(context: Context) -> None:
    file = context.file
    for name, penalty in file.penalties.items():
        if (penalty.weight < 0).any() and file.is_estimated[name]:
            context.refuse(f"the phase of {name}", f"a negative lambda for {name}")
    if file.ignores_guesses:
        context.refuse("the flag to ignore guesses", "ignoring the initial guesses")
    if not file.is_estimated["f_steps"]:
        context.refuse(
            "the phase of f_steps", "one F for all years (a phase under 1 for F deviations)"
        )
    _check_report(context)
    if file.projects:
        context.notes.append("ASAP's projections are not run. Use `saa forecast` on the fit.")
    if not file.is_directed.all():
        context.notes.append(
            "ASAP holds the F of a fleet that is not directed in its reference points. Here all "
            "fleets change together, unless advice.fleets gives them other roles."
        )


def _check_report(context: Context) -> None:
    """A report beside the file invites a comparison, and shows the months of its run."""
    line, file = context.line("maturity"), context.file
    if (report := find_file(line.path.parent, f"{line.path.stem}.rep")) is None:
        return
    found = (re.fullmatch(r"month = (-?\d+\.?\d*)", x.text) for x in read_lines(report))
    months, own = [float(x[1]) for x in found if x], file.index_month[file.index_is_used]
    if len(months) == len(own) and not np.allclose(months, own, rtol=1e-5):
        context.notes.append(
            f"{report.name} is ASAP's answer for other months of the indices "
            f"({' '.join(f'{x:g}' for x in months)}) than those at "
            f"{context.line(MONTHS)}, which are used here. So the two answers will differ."
        )


def _population(context: Context) -> Keys:
    file = context.file
    context.require("natural mortality", file.natural_mortality != 0, "above 0")
    context.add_at_age("natural_mortality", file.natural_mortality)
    context.add_at_age("weight", file.january_weight)
    if file.maturity_is_fecundity:
        context.add_at_age("fecundity", file.maturity)
        context.notes.append("Maturity stands for fecundity, so `ssb` is in its units, not tonnes.")
    else:
        context.require("maturity", file.maturity <= 1, "at most 1, unless it is fecundity")
        context.add_at_age("maturity", file.maturity)
        context.add_at_age("spawning_weight", file.spawning_weight)
    time = file.spawning_time
    context.require("the fraction of the year before spawning", 0 <= time <= 1, "from 0 to 1")
    context.require("numbers in the first year", file.first_numbers[1:] > 0, "above 0")
    first = {
        age: free(x, x - LARGEST_DEVIATION, x + LARGEST_DEVIATION)
        if file.is_estimated["first_numbers"]
        else x
        for age, x in enumerate(np.log(file.first_numbers[1:]), 2)
    }
    return {
        "plus_group": file.ages,
        "recruitment_age": 1,
        "weights": "table",
        "spawning_month": min(1 + 12 * time, LAST_MONTH),
        "ln_initial_numbers": first,
    }


def _spawning_per_recruit(context: Context) -> float:
    """Unfished, with the last year's biology. It turns ASAP's guess at S0 into one at R0."""
    file = context.file
    mortality = context.filled(file.natural_mortality, "natural mortality")[-1]
    alive = np.exp(mortality - mortality.cumsum() - file.spawning_time * mortality)
    alive[-1] /= -np.expm1(-mortality[-1])
    if not file.maturity_is_fecundity:
        alive *= context.filled(file.spawning_weight, "spawning weight")[-1]
    what = "fecundity" if file.maturity_is_fecundity else "maturity"
    found = float(alive @ context.filled(file.maturity, what)[-1])
    context.require("maturity", (np.array(file.years) < file.years[-1]) | (found > 0), "above 0")
    return found


def _recruitment(context: Context) -> Keys:
    file, is_estimated = context.file, context.file.is_estimated
    context.require("the unexploited stock", file.scale > 0, "above 0")
    context.require("steepness", 0.2 < file.steepness <= 1, "above 0.2 and at most 1")
    ln_r0 = np.log(file.scale / (1 if file.scale_is_recruits else _spawning_per_recruit(context)))
    scale = free(ln_r0, *LN_R0_BOUNDS) if is_estimated["scale"] else {"value": ln_r0}
    steepness: Keys = {"value": file.steepness}
    if is_estimated["steepness"]:
        steepness = free(file.steepness, *STEEPNESS_BOUNDS)
    if sd := context.penalty_sd("steepness"):
        steepness["prior"] = {"form": "lognormal", "median": file.steepness, "sd": sd}
    by_year = log_sd(file.recruitment_cv)
    sds, counts = np.unique(by_year, return_counts=True)
    usual = sds[counts.argmax()]
    others = {year: x / usual for year, x in zip(file.years, by_year, strict=True) if x != usual}
    deviations: Keys = {"sum_to_zero": True} | ({"sd_multipliers": others} if others else {})
    return {
        "ln_r0": scale | context.normal_prior(ln_r0, "scale"),
        "steepness": steepness,
        "sigma_r": usual,
        "unfished_year": "last",
        "deviations": deviations if is_estimated["recruitment"] else {"estimate": False},
        "bias_adjustment": {"maximum": 0},
    }


def _fishing(context: Context) -> Keys:
    file = context.file
    context.require("the ages of average F", np.diff(file.mean_f_ages) >= 0, "in order")
    if file.maximum_f < 0.5:
        context.refuse("the maximum F", "a maximum F under 0.5")
    keys = {
        "method": "estimated",
        "maximum_f": min(file.maximum_f, 100),
        "catch_offset": 0,
        "mean_f_ages": file.mean_f_ages,
    }
    if weights := MEAN_F_WEIGHTS.get(file.mean_f_weighting):
        keys["mean_f_weights"] = weights
        context.notes.append(
            f"ASAP's average F, weighted by {weights}, is the fit's `f_weighted`. Its `f`, and F "
            "in reference points and forecasts, are the plain mean."
        )
    return keys


def _fleets(context: Context) -> Keys:
    file = context.file
    usual = [f"fleet_{n + 1}" for n in range(file.fleets)]
    usual += [f"index_{n + 1}" for n in range(file.indices)]
    names = unique_names([*file.fleet_names, *file.index_names], usual)
    fisheries = [fishery(context, number, names) for number in range(file.fleets)]
    fleets = dict(zip(names, fisheries, strict=False))
    for number in np.flatnonzero(file.index_is_used).tolist():
        name = names[file.fleets + number]
        if (file.index_data[number, :, 1] > 0).any():
            fleets[name] = survey(context, number, name, fisheries, names)
        else:
            context.notes.append(f"{name} has no value above 0, so it is left out.")
    return fleets


def _likelihood(context: Context) -> Keys:
    file, keys = context.file, Keys()
    if file.recruitment_lambda != 1:
        keys["recruitment"] = file.recruitment_lambda
    if file.uses_constants and file.is_estimated["recruitment"] and file.recruitment_lambda:
        keys["log_curve_terms"] = True
    if context.penalty_sd("first_numbers"):
        (weight,), (cv,) = file.penalties["first_numbers"]
        penalty = keys["initial_numbers"] = {"sd": float(log_sd(cv)), "multiplier": weight}
        if file.numbers_near_guesses:
            context.require("numbers in the first year", file.first_numbers > 0, "above 0")
            penalty["guesses"] = file.first_numbers
    return keys
