"""ASAP's fleets and indices, with their data."""

import numpy as np
import pandas as pd

from saa_model.formats.asap.context import Context, log_sd
from saa_model.formats.asap.curves import curve, fleet_curve
from saa_model.formats.asap.reading import BIOMASS
from saa_model.formats.building import LAST_MONTH, Keys, free, wide

SMALLEST_SHARE = 1e-15  # ASAP's floor under an expected proportion
UNKNOWN_LOG_SE = 1000
MONTHS, YEAR_AVERAGE = "the indices' months", -1
LN_Q_BOUNDS = (-30, 5)


def fishery(context: Context, number: int, names: list[str]) -> Keys:
    file, name = context.file, names[number]
    ages = _ages(context, file.fleet_ages[number], "the fleets' start ages")
    # ASAP fishes every age, but fits the catch of these alone.
    counted = np.isin(context.ages, ages)
    context.add_at_age("weight", file.catch_weight[number] * counted, name)
    if not counted.all():
        context.notes.append(
            f"{name} counts only ages {ages[0]} to {ages[-1]} in its catch, as in ASAP, so the "
            "others have no weight in it."
        )
    keys: Keys = {"type": "fishery", "selectivity": fleet_curve(context, number, names)}
    keys |= _weight("catch_likelihood_multiplier", file.catch_lambda[number])
    keys |= _catch(context, number, name)
    catch, size = file.catch[number], file.catch_sample_size[number]
    samples = [(catch[:, :-1], size * (catch[:, -1] != 0), "all")]
    if (released := file.released[number]).any():
        context.require(
            f"the proportion released by fleet {number + 1}", released <= 1, "at most 1"
        )
        keys |= _discards(context, number, name, counted)
        discards, dying = file.discards[number], file.release_mortality[number] > 0
        # ASAP leaves out the ages that are never released, and their share of the sample.
        fish, seen = discards[:, :-1] * (released > 0), discards[:, :-1] @ counted
        share = np.divide(fish @ counted, seen, out=np.zeros(len(seen)), where=seen != 0)
        sizes = file.discard_sample_size[number] * (discards[:, -1] != 0) * share * dying
        samples = [(*samples[0][:2], "kept"), (fish, sizes, "discarded")]
    elif (file.discards[number, :, -1] > 0).any():
        context.notes.append(
            f"{name} releases no fish, so its discards affect nothing, as in ASAP."
        )
    return keys | _compositions(context, name, file.years, ages, samples)


def _catch(context: Context, number: int, name: str) -> Keys:
    file, field = context.file, f"the catch of fleet {number + 1}"
    total, first_year = file.catch[number, :, -1], str(file.years[0])
    context.require(field, np.full(len(total), (total > 0).any()), "above 0 in some year")
    if (missing := total < 0).any():
        context.notes.append(
            f"{context.line(field, missing.argmax())}: a negative total is taken as missing, so "
            "the F of such a year rests on the other data."
        )
    rows = {
        "catch": pd.Series(total).mask(missing).fillna(total[total > 0].mean()),
        "log_se": np.where(missing, UNKNOWN_LOG_SE, log_sd(file.catch_cv[number])),
    }
    context.tables["catch"].append(pd.DataFrame({"year": file.years, "fleet": name, **rows}))
    context.require("F in the first year", file.first_f > 0, "above 0")
    first, keys = float(np.log(file.first_f[number])), Keys()
    if not file.is_estimated["first_f"]:
        keys["fixed"] = {first_year: first}
    if sd := context.penalty_sd("first_f", number):
        keys |= {"first_mean": first, "first_sd": sd}
    if keys and total[0] == 0:
        context.refuse(field, "a fixed or penalised F in a first year with no catch")
    if sd := context.penalty_sd("f_steps", number):
        keys["step_sd"] = sd
        if (total == 0).any():
            context.refuse(field, "a lambda on the F deviations of a fleet with a catch of 0")
    if (total == 0).any() and file.catch_lambda[number] <= 0:
        context.refuse(field, "a catch of 0 in a fleet whose lambda for total catch is 0")
    return {"ln_f": keys} if keys else {}


def _discards(context: Context, number: int, name: str, counted: np.ndarray) -> Keys:
    """ASAP's discards are the dead ones, and ours are all that are thrown back."""
    file, dying = context.file, context.file.release_mortality[number]
    context.require("release mortality", 0 <= dying <= 1, "from 0 to 1")
    released = context.filled(file.released[number], f"{name}'s proportion released")
    context.add_at_age("retention", 1 - released, name)
    context.add_at_age("discard_weight", file.discard_weight[number] * counted, name)
    keys: Keys = {"retention": {"form": "table"}, "discard_mortality": dying}
    if not (dying and file.discard_lambda[number] > 0):
        return keys
    total = file.discards[number, :, -1]
    is_expected = ((released * file.discard_weight[number]) @ counted > 0) & (
        file.catch[number, :, -1] != 0
    )
    if (is_expected & (total == 0)).any():
        setting = "fitted discards of 0 in a year when fish are released"
        context.refuse(f"the discards of fleet {number + 1}", setting)
    rows = {"value": total / dying, "log_se": log_sd(file.discard_cv[number])}
    table = pd.DataFrame({"year": file.years, "fleet": name, **rows})
    context.tables["discards"].append(table[is_expected & (total > 0)])
    return keys | {"discards": _weight("likelihood_multiplier", file.discard_lambda[number])}


def survey(
    context: Context, number: int, name: str, fisheries: list[Keys], names: list[str]
) -> Keys:
    file, field = context.file, f"the data of index {number + 1}"
    ages = _ages(context, file.index_ages[number], "the indices' start ages")
    data, is_used = file.index_data[number], file.index_data[number, :, 1] > 0
    is_new = ~pd.Series(np.where(is_used, data[:, 0], np.nan)).duplicated().to_numpy()
    for row in np.flatnonzero(is_used & ~(np.isin(data[:, 0], file.years) & is_new)):
        raise context.line(field, row).error(
            f"index {number + 1} has a row for {data[row, 0]:g}. Expected each year once, from "
            f"{file.years[0]} to {file.years[-1]}."
        )
    data, years = data[is_used], data[is_used, 0].astype(int).tolist()
    rows = {"year": years, "fleet": name, "value": data[:, 1], "log_se": log_sd(data[:, 2])}
    context.tables["indices"].append(pd.DataFrame(rows))

    if (fleet := file.index_fleet[number]) >= 0:
        original = fisheries[fleet]["selectivity"].get("fleet", names[fleet])
        selectivity = {"form": "mirror", "fleet": original}
    else:
        selectivity = curve(context, file.index_curves[number], [], ages)
    if ages != context.ages:
        selectivity |= {"first_age": ages[0], "last_age": ages[-1]}
    keys, month = _timing(context, number, name)
    is_weighed = file.index_units[number] == BIOMASS
    index = {"measures": "biomass" if is_weighed else "numbers", **month}
    index |= {"ln_q": _catchability(context, number, years)}
    index |= _weight("likelihood_multiplier", file.index_lambda[number])
    keys |= {"type": "survey", "selectivity": selectivity, "index": index}
    samples = [(data[:, 3:-1], data[:, -1] * file.index_has_ages[number], "all")]
    if aged := _compositions(context, name, years, ages, samples):
        keys["ages"] = {k: x for k, x in aged["ages"].items() if k != "true_ages"} | month
        if file.index_age_units[number] == BIOMASS:
            keys["ages"]["shares_of"], is_weighed = "weight", True
    if is_weighed:
        context.add_at_age("weight", file.index_weight[number], name)
    return keys


def _timing(context: Context, number: int, name: str) -> tuple[Keys, Keys]:
    """The keys of the fleet, and those of its observations."""
    month, field = context.file.index_month[number], MONTHS
    context.require(field, month == YEAR_AVERAGE or 0 <= month <= 13, "-1, or from 0 to 13")
    if month == YEAR_AVERAGE:
        return {}, {}
    if month >= 1:
        return {}, {"month": min(month, LAST_MONTH)}
    context.notes.append(
        f"{context.line(field)}: {name} is in month {month:g}, which ASAP puts before the year "
        f"starts, and so does this model. If it is a part of the year, write {1 + 12 * month:.3g}."
    )
    return {"months_earlier": 1 - month}, {"month": 1}


def _catchability(context: Context, number: int, years: list[int]) -> Keys:
    file = context.file
    context.require("catchability in the first year", file.first_q[number] > 0, "above 0")
    ln_q = float(np.log(file.first_q[number]))
    keys = free(ln_q, *LN_Q_BOUNDS) if file.is_estimated["first_q"] else {"value": ln_q}
    keys |= context.normal_prior(ln_q, "first_q", number)
    if not file.is_estimated["q_steps"] or len(years) < 2:
        return keys
    if not (sd := context.penalty_sd("q_steps", number)):
        setting = f"catchability deviations with a lambda of 0, for index {number + 1}"
        context.refuse("the lambda of catchability deviations", setting)
    # ASAP takes one step from each observation to the next, however far apart they are.
    gaps = {year: 0 for year in range(years[1], years[-1]) if year not in years}
    walk = {"effect": "random_walk", "years": [years[1], years[-1]], "sd": sd or 1}
    return keys | {"deviations": walk | ({"fixed": gaps} if gaps else {})}


def _compositions(
    context: Context,
    name: str,
    years: range | list[int],
    ages: range,
    samples: list[tuple[np.ndarray, np.ndarray, str]],
) -> Keys:
    """Each of `samples` is fish [year, age], sample sizes, and a part of the catch."""
    sizes = []
    for numbers, size, part in samples:
        fish = np.where(np.isin(context.ages, ages), numbers, 0)
        is_missing = (fish < 0).any(axis=1)
        if left_out := np.array(years)[is_missing & (size > 0)].tolist():
            context.notes.append(
                f"The ages of {name} in {str(left_out)[1:-1]} have negative values, which are "
                "taken as missing, so those samples are left out."
            )
        table = wide(fish, years, context.ages, fleet=name, part=part, sample_size=size)
        table = table[(size > 0) & ~is_missing & (fish.sum(axis=1) > 0)]
        context.tables["age_compositions"].append(table)
        sizes += table["sample_size"].tolist()
    keys: Keys = {"added_constant": SMALLEST_SHARE}
    keys |= {"minimum_sample_size": min(sizes)} if min(sizes, default=1) < 1 else {}
    keys |= {"true_ages": [ages[0], ages[-1]]} if ages != context.ages else {}
    return {"ages": keys} if sizes else {}


def _ages(context: Context, ends: np.ndarray, field: str) -> range:
    first, last = ends.tolist()
    is_right = 1 <= first <= last <= context.file.ages
    context.require(
        field, is_right, f"at most the end ages, and both from 1 to {context.file.ages}"
    )
    return range(first, last + 1)


def _weight(key: str, value: float) -> Keys:
    return {} if value == 1 else {key: value}
