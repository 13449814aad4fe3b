"""Checks of the tables of observations."""

from collections.abc import Callable
from typing import Any

import numpy as np

from saa_model.assessment.sections.observations import IMPLIED_SIZE, LOGARITHMIC
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables.columns import OBSERVATIONS, PARTS, SEXES, sections
from saa_model.assessment.tables.rows import Rows
from saa_model.errors import InputError

IN_GRAMS = 10  # a weight this many times the heaviest fish's is taken to be in other units
IDENTITY = (
    "year", "fleet", "season", "month", "sex", "part", "ageing_error", "sample", "method", "age",
    "quantity", "length_from", "length_to",
)  # fmt: skip


def _check_sampling(rows: Rows, settings: Settings) -> None:
    """When, and from which fish, each observation was taken."""
    month = rows["month"]
    end = 1 + sum(settings.population.season_months)
    rows.require(
        "month", ~((month < 1) | (month >= end)), f"1 (the year's start) to under {end:.3g}"
    )
    rows.refuse(~np.isnan(month + rows["season"]), "both month and season are given. Keep one")
    rows.require("pool_weight", rows["pool_weight"] > 0, "more than 0")
    for name in {"sex", "part", "quantity"} & rows.columns.keys():
        rows.columns[name] = np.array([text.lower() for text in rows[name]], object)
    if "sex" in rows.columns:
        sexes = SEXES if rows.bins and rows.name != "pattern_compositions" else SEXES[:3]
        rows.choose("sex", sexes if settings.population.sexes == 2 else SEXES[:1])
    if "ageing_error" in rows.columns:
        rows.choose("ageing_error", ["", *settings.ageing_error])
    if "part" in rows.columns:
        rows.choose("part", PARTS)
        _require_retention(rows, settings, rows["part"] == "discarded")
    identity = [name for name in IDENTITY if name in rows.columns]
    remedy = "Remove one" + ", or tell them apart in a sample column" * ("sample" in identity)
    rows.refuse_repeats(identity, remedy, rows["use"])


def _require_retention(rows: Rows, settings: Settings, discarded: np.ndarray) -> None:
    keeps_all = np.array([settings.fleets[name].retention is None for name in rows["fleet"]], bool)
    rows.refuse(
        discarded & keeps_all,
        lambda row: (
            f"{rows['fleet'][row]} has no retention, so it discards nothing. Add "
            f"[fleets.{rows['fleet'][row]}.retention] to assessment.toml"
        ),
    )


def _is_placeholder(rows: Rows) -> np.ndarray:
    """A row that only adds its time to a pool needs no values."""
    return (rows["pool"] != "") & ~rows["use"]


def has_own_error(section: Any) -> bool:
    """Whether a parameter gives the error, so that rows need none."""
    return any(getattr(section, key, None) for key in ("extra_se", "extra_variance", "sd"))


def _require_all_or_none(rows: Rows, name: str, among: np.ndarray | bool = True) -> None:
    """A blank among a fleet's values is more likely lost than meant."""
    blank = np.isnan(rows[name])
    has_some = np.isin(rows["fleet"], rows["fleet"][~blank])
    rows.require(name, ~(blank & has_some & among), "a number, as in this fleet's other rows")


def _check_errors(rows: Rows, settings: Settings) -> None:
    """Each row has one error, of a kind that suits its fleet's distribution."""
    own, idle = sections(settings, rows.name, rows), _is_placeholder(rows)
    is_log = np.array([section.distribution in LOGARITHMIC for section in own], bool)
    added = np.array([section.added_se for section in own], float)
    is_estimated = np.array([has_own_error(section) for section in own], bool)
    rows.require(
        "value", idle | ~np.isnan(rows["value"]), "a number. Remove the row if there is none"
    )
    rows.require(
        "value",
        idle | ~is_log | (rows["value"] > 0),
        "more than 0. Remove the row if there was no survey"
        if rows.name == "indices"
        else 'more than 0. Remove the row, or give the fleet distribution = "normal"',
    )
    names: list[str] = [name for name in ("log_se", "cv", "normal_se") if name in rows.columns]
    errors = rows.matrix(names)
    for name, error in zip(names, errors.T, strict=True):
        given, suits = ~np.isnan(error), is_log == (name == "log_se")
        needed = "log_se" if name != "log_se" else " or ".join(names[1:])
        rows.refuse(
            given & ~suits, f"{name} does not suit this fleet's distribution. Give {needed}"
        )
        lacking = suits & ~idle & np.isnan(errors).all(axis=1)
        _require_all_or_none(rows, name, is_estimated & lacking)
        error[lacking & is_estimated] = rows[name][lacking & is_estimated] = 0
        error, lacking = (
            np.where(is_estimated & (error == 0), np.nan, error),
            lacking & ~is_estimated,
        )
        meaning = ": the SE of the logarithm, about the CV" * (name == "log_se")
        rows.require(name, ~lacking & ~(error <= 0), f"more than 0{meaning}")
        rows.require(name, ~(error + added <= 0), "more than 0 after the fleet's added_se")
    rows.refuse((~np.isnan(errors)).sum(axis=1) > 1, "both cv and normal_se are given. Keep one")
    if "cv" in names:
        rows.require(
            "value", ~((rows["cv"] > 0) & (rows["value"] <= 0)), "more than 0, to have a cv"
        )


def _drop_blanks(rows: Rows, names: list[str]) -> None:
    """A year without a survey or a sample may be listed all the same."""
    rows.keep(~np.isnan(rows.matrix(names)).all(axis=1) | _is_placeholder(rows))


def check_indices(rows: Rows, settings: Settings) -> None:
    _drop_blanks(rows, ["value", "log_se", "normal_se"])
    indexed = [name for name, fleet in settings.fleets.items() if fleet.index]
    rows.assign_fleets(indexed, "an [index] section in assessment.toml")
    _check_errors(rows, settings)
    _check_sampling(rows, settings)


def check_discards(rows: Rows, settings: Settings) -> None:
    _drop_blanks(rows, ["value", "cv", "log_se", "normal_se"])
    fleets = settings.fleets.items()
    discarding = [name for name, x in fleets if x.type == "fishery" or x.discards.without_catch]
    rows.assign_fleets(discarding, 'type = "fishery"')
    _require_retention(rows, settings, np.ones(len(rows.numbers), bool))
    _check_errors(rows, settings)
    rows.require("month", np.isnan(rows["month"]), "a blank: discards are those of a whole season")
    is_fraction = np.array(
        [x.units == "fraction" for x in sections(settings, rows.name, rows)], bool
    )
    rows.require("value", ~(rows["value"] < 0), "0 or more")
    rows.require("value", ~(is_fraction & (rows["value"] > 1)), "a fraction, at most 1")
    _check_sampling(rows, settings)


def check_mean_weights(rows: Rows, settings: Settings) -> None:
    _drop_blanks(rows, ["value", "cv", "normal_se"])
    _assign_samples(rows, settings)
    _check_errors(rows, settings)
    _check_sampling(rows, settings)
    _check_sizes(rows, settings)


def check_sizes_at_age(rows: Rows, settings: Settings) -> None:
    rows.keep(~np.isnan(rows["value"]) | (rows["sample_size"] > 0) | _is_placeholder(rows))
    _assign_samples(rows, settings)
    _require_growth(rows, settings, True)
    _check_sampling(rows, settings)
    _check_sizes(rows, settings)
    rows.require("sample_size", _is_placeholder(rows) | (rows["sample_size"] > 0), "more than 0")
    if settings.weight is None:
        rows.refuse(rows["quantity"] == "weight", "weights at age need [weight]. Add it")


def check_prevalence(rows: Rows, settings: Settings) -> None:
    """The value is the number infected, of `sample_size` tested."""
    rows.keep(~np.isnan(rows["value"]) & (rows["sample_size"] != 0) | (rows["value"] > 0))
    lacking = np.full(len(rows.numbers), settings.infection is None)
    rows.refuse(lacking, "there is no [infection] section. Add it to assessment.toml")
    _assign_samples(rows, settings)
    _aged_lengths(rows, settings)
    _check_sampling(rows, settings)
    rows.refuse(rows["pool"] != "", "prevalence cannot be pooled. Leave pool blank")
    rows.require("sample_size", rows["sample_size"] > 0, "the number of fish tested")
    counted = (rows["value"] >= 0) & (rows["value"] <= rows["sample_size"])
    rows.require("value", counted & (rows["value"] % 1 == 0), "a count, up to the number tested")


def check_numbers_at_age(rows: Rows, settings: Settings) -> None:
    rows.keep(~np.isnan(rows["value"]))
    _assign_samples(rows, settings)
    oldest = settings.population.plus_group
    rows.columns["age_to"] = np.where(np.isnan(rows["age_to"]), rows["age"], rows["age_to"])
    for name in ("age", "age_to"):
        rows.require(name, np.isin(rows[name], range(oldest + 1)), f"a whole age, 0 to {oldest}")
    rows.require("age_to", rows["age_to"] >= rows["age"], "age or more")
    rows.require("value", rows["value"] > 0, "more than 0. Leave it blank if there were none")
    rows.require("effort", ~(rows["effort"] <= 0), "more than 0")
    for name in ("effort", "log_se"):
        _require_all_or_none(rows, name)
    is_catch = np.isin(rows["fleet"], settings.fisheries)
    rows.require(
        "effort",
        ~is_catch | (np.nan_to_num(rows["effort"], nan=1) == 1),
        "a blank: this is a fishery's catch",
    )
    rows.require("month", ~is_catch | np.isnan(rows["month"]), "a blank: this is a fishery's catch")
    has_sd = np.array([has_own_error(x) for x in sections(settings, rows.name, rows)], bool)
    rows.require(
        "log_se",
        (rows["log_se"] > 0) | (has_sd & ~(rows["log_se"] < 0)),
        "more than 0. Or give the fleet numbers_at_age.sd in assessment.toml",
    )
    _check_sampling(rows, settings)
    rows.refuse(rows["pool"] != "", "numbers at age cannot be pooled. Leave pool blank")


def _check_sizes(rows: Rows, settings: Settings) -> None:
    rows.choose("quantity", ("length", "weight"))
    rows.require("value", _is_placeholder(rows) | (rows["value"] > 0), "more than 0")
    is_length = rows["quantity"] == "length"
    if largest := _require_growth(rows, settings, is_length):
        rows.require(
            "value", ~(is_length & (rows["value"] > 2 * largest)), _in_centimetres(largest)
        )
    heaviest = heaviest_fish(settings)
    rows.require(
        "value", is_length | ~(rows["value"] > IN_GRAMS * heaviest), in_kilograms(heaviest)
    )


def heaviest_fish(settings: Settings) -> float:
    """The weight in kg at the last length bin, or infinity if the settings do not say."""
    growth, weight = settings.growth, settings.weight
    if growth is None or weight is None or weight.coefficient.parent or weight.exponent.parent:
        return np.inf
    with np.errstate(over="ignore"):
        found = (
            weight.coefficient.value * np.float64(growth.length_bins[-1]) ** weight.exponent.value
        )
    return float(found) if found > 0 else np.inf


def in_kilograms(heaviest: float) -> str:
    return (
        f"about {heaviest:.3g} kg at most, the weight at the last of growth.length_bins. Give "
        "weights in kilograms, not grams, or correct [weight]"
    )


def _require_growth(rows: Rows, settings: Settings, needs: Any) -> float:
    """Returns the lower edge of the last length bin."""
    lacking = np.full(len(rows.numbers), settings.growth is None) & needs
    rows.refuse(lacking, "lengths need a growth curve. Add [growth] to assessment.toml")
    return settings.growth.length_bins[-1] if settings.growth else 0


def _in_centimetres(largest: float) -> str:
    return (
        f"no more than growth.length_bins, which end at {largest:g} cm. Give lengths in "
        "centimetres, not millimetres, or extend those bins"
    )


def _assign_samples(rows: Rows, settings: Settings) -> None:
    """Without a fleet column, samples are those of the catch, unless a survey expects some."""
    key = OBSERVATIONS[rows.name].section
    keys = {key, key.removesuffix("_at_length")}
    named = (rows["fleet"] != "").any() or any(
        fleet.type == "survey" and keys & fleet.model_fields_set
        for fleet in settings.fleets.values()
    )
    rows.assign_fleets(list(settings.fleets) if named else settings.fisheries, "a type")


def check_compositions(rows: Rows, settings: Settings) -> None:
    prefix = OBSERVATIONS[rows.name].prefix
    if not len(rows.numbers):
        return
    if len(rows.bins) < 2:
        first = {"age": 0, "length": 10}.get(prefix, 1)
        raise InputError(
            f"{rows.source}: expected two or more columns such as {prefix}_{first}, "
            f"{prefix}_{first + 1}."
        )
    _drop_blanks(rows, rows.bins + rows.male_bins)
    _assign_samples(rows, settings)
    in_use = BINS_IN_USE.get(rows.name, lambda *_: len(rows.bins))(rows, settings)
    _check_sampling(rows, settings)
    split, idle = rows["sex"] == "split", _is_placeholder(rows)
    rows.refuse(
        split & (rows.male_bins != [f"male_{name}" for name in rows.bins]),
        f"a split sample needs a male_{prefix} column for each {prefix} column. Add them",
    )
    for number, name in [*enumerate(rows.bins), *enumerate(rows.male_bins)]:
        unsplit, beyond = ~split & (name in rows.male_bins), number >= in_use
        rows.require(name, ~(unsplit & (rows[name] > 0)), 'a blank unless sex is "split"')
        rows.require(name, ~(beyond & (rows[name] > 0)), "a blank: its method has fewer bins")
        right = unsplit | beyond | idle | (rows[name] >= 0)
        rows.require(name, right, "0 or more. Write 0 where no fish were seen")
    fish = np.nan_to_num(rows.matrix(rows.bins + rows.male_bins))
    total = fish.sum(axis=1)
    rows.refuse((total == 0) & ~idle, "the sample holds no fish. Remove the row")
    percentages = np.allclose(total, 100, atol=2)
    counts = (fish % 1 == 0).all(axis=1) & (total > 1) & (not percentages)
    size = rows.columns["sample_size"] = np.where(
        np.isnan(rows["sample_size"]) & counts, total, rows["sample_size"]
    )
    unsized = [x.distribution in IMPLIED_SIZE for x in sections(settings, rows.name, rows)]
    idle |= np.isnan(size) & np.array(unsized, bool)
    rows.require(
        "sample_size", idle | (size > 0), "more than 0. Only plain counts may leave it out"
    )


def _length_bins(rows: Rows, settings: Settings) -> int:
    largest = _require_growth(rows, settings, True)
    beyond = [name for name in rows.bins if float(name.partition("_")[2]) > largest + 1e-9]
    if beyond:
        has_fish = np.nansum(rows.matrix(beyond), axis=1) > 0
        problem = f"there is a bin {beyond[0]}; expected {_in_centimetres(largest)}"
        rows.refuse(has_fish if has_fish.any() else ~has_fish, problem)
    return len(rows.bins)


def _aged_lengths(rows: Rows, settings: Settings) -> int:
    """Both lengths are lower edges of the population's bins, and the range includes both bins."""
    largest = _require_growth(rows, settings, True)
    assert settings.growth is not None or not len(rows.numbers)
    edges = np.array(settings.growth.length_bins if settings.growth else ())
    rows.columns["length_to"] = np.where(
        np.isnan(rows["length_to"]), rows["length_from"], rows["length_to"]
    )
    for name in ("length_from", "length_to"):
        rows.require(name, ~(rows[name] > largest + 1e-6), _in_centimetres(largest))
        is_edge = np.isclose(rows[name][:, None], edges, rtol=0, atol=1e-6).any(axis=1)
        rows.require(name, is_edge, "the lower edge of one of growth.length_bins. Correct either")
    rows.require(
        "length_to", rows["length_to"] >= rows["length_from"], "length_from or more. Swap them"
    )
    return len(rows.bins)


def _size_bins(rows: Rows, settings: Settings) -> np.ndarray:
    methods = settings.size_bins
    _require_growth(rows, settings, True)
    rows.refuse(np.full(len(rows.numbers), not methods), "there are no [size_bins]. Add them")
    if len(methods) == 1:
        rows["method"][rows["method"] == ""] = next(iter(methods))
    rows.choose("method", methods)
    counts = np.array([len(methods[name].edges) for name in rows["method"]], int)
    numbered = [f"bin_{number + 1}" for number in range(counts.max(initial=0))]
    if rows.bins[: len(numbered)] != numbered:
        raise InputError(f"{rows.source}: expected the columns bin_1 to {numbered[-1]}.")
    return counts


def _pattern_bins(rows: Rows, settings: Settings) -> int:
    if rows.bins != [f"pattern_{number + 1}" for number in range(len(settings.patterns))]:
        raise InputError(
            f"{rows.source}: expected one column for each of [patterns], in order, from pattern_1."
        )
    rows.refuse(rows["sex"] != "combined", "growth patterns count both sexes. Leave sex blank")
    return len(rows.bins)


BINS_IN_USE: dict[str, Callable[[Rows, Settings], Any]] = {
    "length_compositions": _length_bins,
    "ages_at_length": _aged_lengths,
    "size_compositions": _size_bins,
    "pattern_compositions": _pattern_bins,
}
