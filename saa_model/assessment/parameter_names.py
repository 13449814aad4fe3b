"""The name of every parameter in the settings, its place there, and its process."""

from collections.abc import Iterator
from typing import Any

from saa_model.assessment.parts.uses import own_parameters
from saa_model.assessment.sections.biology import MortalityByMaturity, mean_rate
from saa_model.assessment.sections.curves import ROLES
from saa_model.assessment.sections.fleets import Fleet
from saa_model.assessment.sections.observations import AGEING_PARAMETERS, TagLosses
from saa_model.assessment.sections.parameter import Scalar, fixed
from saa_model.assessment.sections.settings import Settings

Path = tuple[str | int, ...]
Found = Iterator[tuple[str, Path, Scalar | None, str]]

# By section and key. A list's parameters are numbered in place of the braces.
BIOLOGY = {
    "natural_mortality": {"rate": "natural_mortality", "later_rates": "natural_mortality_{}"}
    | {"multiplier": "natural_mortality_multiplier"}
    | {key: f"natural_mortality_{key}" for key in MortalityByMaturity.model_fields},
    "growth": {
        "length_young": "length_young",
        "length_old": "length_old",
        "rate": "growth_rate",
        "shape": "growth_shape",
        "rate_multipliers": "growth_rate_multiplier_{}",
        "rate_by_season": "growth_rate_season_{}",
        "cohort": "cohort_growth",
        "spread_young": "length_spread_young",
        "spread_old": "length_spread_old",
        "spread_by_age": "length_spread_age_{}",
        "age_shift": "growth_age_shift",
    },
    "weight": {
        "coefficient": "weight_coefficient",
        "exponent": "weight_exponent",
        "mean": "weight_mean",
        "coefficient_by_season": "weight_coefficient_season_{}",
        "exponent_by_season": "weight_exponent_season_{}",
    },
    "maturity": {"midpoint": "maturity_midpoint", "slope": "maturity_slope"},
    "fecundity": {"a": "fecundity_a", "b": "fecundity_b"},
}
THETAS = {
    "ages": "",
    "ages_at_length": "ages_at_length_",
    "lengths": "lengths_",
    "patterns": "patterns_",
}


def all_parameters(settings: Settings) -> Found:
    """A parameter that the settings leave out is None."""
    recruitment = settings.recruitment
    for key in ("ln_r0", "steepness", "sigma_r"):
        yield key, ("recruitment", key), getattr(recruitment, key), "recruitment"
    for key in ("autocorrelation", "regime"):
        yield f"recruitment_{key}", ("recruitment", key), getattr(recruitment, key), "recruitment"
    yield "recruitment_shape", ("recruitment", "shape"), recruitment.shape, "recruitment"
    fraction = settings.population.fraction_female or fixed(1)
    yield "fraction_female", ("population", "fraction_female"), fraction, "sex_ratio"
    yield from _biology(settings, "", (), ["natural_mortality"])
    if event := settings.mass_mortality:
        yield "mass_mortality_severity", ("mass_mortality", "severity"), event.severity, "mortality"
    yield from _biology(settings, "", (), list(BIOLOGY)[1:])
    yield from _groups_and_areas(settings)
    for name, error in settings.ageing_error.items():
        keys = AGEING_PARAMETERS if error.sd is None else ()
        yield from _keys(error, keys, f"ageing_{name}.", ("ageing_error", name), "ageing")
    for name, fleet in settings.fleets.items():
        yield from _fleet(name, fleet)
    for name, idle in settings.likelihood.idle_parameters.items():
        yield f"idle_{name}", ("likelihood", "idle_parameters", name), idle, "idle"
    yield from own_parameters(settings)
    if tags := settings.tags:
        yield from _keys(tags, TagLosses.model_fields, "tag_", ("tags",), "tag")
        for name, own in tags.releases.items():
            yield from _keys(
                own, TagLosses.model_fields, f"tag_{name}.", ("tags", "releases", name), "tag"
            )


def _keys(section: Any, keys: Any, prefix: str, path: Path, process: str) -> Found:
    for key in keys:
        yield prefix + key, (*path, key), getattr(section, key, None), process


def _biology(owner: Any, prefix: str, path: Path, sections: list[str]) -> Found:
    for key in sections:
        process, female = (
            "mortality" if key == "natural_mortality" else "growth",
            getattr(owner, key),
        )
        sexes = (("", (key,), female), ("_male", (key, "male"), getattr(female, "male", None)))
        for suffix, place, section in sexes:
            for inner, name in BIOLOGY[key].items():
                given, name = getattr(section, inner, None), prefix + name + suffix
                if (
                    given is None
                    and inner == "rate"
                    and (by_age := getattr(section, "by_age", None))
                ):
                    given = mean_rate(by_age)
                if inner == "multiplier" and getattr(section, "form", "") == "table":
                    given = given or fixed(1)
                if isinstance(given, dict):
                    for number, each in sorted(given.items()):
                        yield (
                            name.replace("{}", str(number)),
                            (*path, *place, inner, str(number)),
                            each,
                            process,
                        )
                elif isinstance(given, tuple):
                    for index, each in enumerate(given):
                        number = index + 1 + (inner == "later_rates")
                        yield (
                            name.replace("{}", str(number)),
                            (*path, *place, inner, index),
                            each,
                            process,
                        )
                else:
                    yield name, (*path, *place, inner), given, process


def _groups_and_areas(settings: Settings) -> Found:
    keys = ("midpoint", "sd", "maximum")
    yield from _keys(settings.sex_change, keys, "sex_change_", ("sex_change",), "sex_ratio")
    yield from _keys(settings.platoons, ["sd_ratio"], "platoon_", ("platoons",), "growth")
    for name, pattern in settings.patterns.items():
        yield from _keys(pattern, ["fraction_female"], f"{name}.", ("patterns", name), "sex_ratio")
        yield from _biology(pattern, f"{name}.", ("patterns", name), list(BIOLOGY))
        yield from _keys(pattern, ["ln_share"], f"{name}.", ("patterns", name), "distribution")
    for name, area in settings.areas.items():
        yield from _keys(area, ["ln_share"], f"{name}.", ("areas", name), "distribution")
        yield from _initial_numbers(area, f"{name}.", ("areas", name))
        for other, share in area.spawns_in.items():
            place = ("areas", name, "spawns_in", other)
            yield f"{name}.spawns_in_{other}", place, share, "distribution"
    yield from _initial_numbers(settings.population, "", ("population",))
    yield from _keys(settings.infection, ["share"], "infection_", ("infection",), "movement")
    for number, settlement in enumerate(settings.recruitment.settlements):
        path = ("recruitment", "settlements", number)
        yield from _keys(
            settlement, ["ln_share"], f"settlement_{number + 1}.", path, "distribution"
        )
    for number, route in enumerate(settings.movement):
        rates = ("young", "old", "share", "old_ratio")
        yield from _keys(route, rates, f"{route.name}.", ("movement", number), "movement")


def _initial_numbers(owner: Any, prefix: str, path: Path) -> Found:
    for age, given in sorted(owner.ln_initial_numbers.items()):
        place = (*path, "ln_initial_numbers", str(age))
        yield f"{prefix}ln_initial_numbers_{age}", place, given, "initial_numbers"


def _fleet(name: str, fleet: Fleet) -> Found:
    prefix, path = f"{name}.", ("fleets", name)
    for role, curve in fleet.curves().items():
        for key, place, parameter in curve.parameters():
            yield prefix + ROLES[role] + key, (*path, role, *place), parameter, "selectivity"
        for number, sd in enumerate(curve.deviations.sd if curve.deviations else ()):
            label = f"{prefix}{role}_deviation_sd" + (f"_{number + 1}" if number else "")
            yield label, (*path, role, "deviations", "sd", number), sd, "spread"
        keys, place = ("year_correlation", "age_correlation"), (*path, role, "deviations")
        yield from _keys(curve.deviations, keys, f"{prefix}{role}_deviation_", place, "spread")
    for number, start in enumerate(fleet.initial):
        yield (
            initial_f_name(name, start.season),
            (*path, "initial", number, "f"),
            start.f,
            "initial_f",
        )
    if index := fleet.index:
        scale = ["q" if index.distribution == "normal" else "ln_q"] * (
            index.catchability == "parameter"
        )
        yield from _keys(
            index, [*scale, "offset", "power"], prefix, (*path, "index"), "catchability"
        )
        yield from _keys(index, ["extra_se", "extra_variance"], prefix, (*path, "index"), "spread")
        yield from _keys(index, ["caught_before"], prefix, (*path, "index"), "catchability")
    compositions: list[tuple[Any, tuple[str, ...], str]] = [
        (getattr(fleet, key), (key,), word) for key, word in THETAS.items()
    ]
    compositions += [(x, ("sizes", key), f"sizes_{key}_") for key, x in fleet.sizes.items()]
    for section, inner, word in compositions:
        yield from _keys(section, ["ln_theta"], prefix + word, (*path, *inner), "dispersion")
        own = f"{prefix}{'_'.join(inner)}_"
        yield from _keys(section, ["sd", "correlation"], own, (*path, *inner), "spread")
    yield from _by_age_group(fleet, prefix, path)
    yield from _keys(fleet, ["catch_multiplier"], prefix, path, "catch_multiplier")
    yield from _keys(fleet, ("tag_reporting", "tag_decay"), prefix, path, "tag")


def _by_age_group(fleet: Fleet, prefix: str, path: Path) -> Found:
    numbers, walk = fleet.numbers_at_age, fleet.f_at_age
    groups = (
        ("ln_q_age_", ("numbers_at_age", "ln_q"), numbers.ln_q, "catchability"),
        ("sd_age_", ("numbers_at_age", "sd"), numbers.sd, "spread"),
        ("f_sd_age_", ("f_at_age", "sd"), walk.sd if walk else {}, "spread"),
    )
    for word, place, given, process in groups:
        for age, scalar in sorted(given.items()):
            yield f"{prefix}{word}{age}", (*path, *place, str(age)), scalar, process
    yield from _keys(numbers, ["correlation"], f"{prefix}age_", (*path, "numbers_at_age"), "spread")
    yield from _keys(walk, ["correlation"], f"{prefix}f_at_age_", (*path, "f_at_age"), "spread")


def initial_f_name(fleet: str, season: int) -> str:
    return f"{fleet}.initial_f" + (f"_season_{season}" if season > 1 else "")


def error_prefix(settings: Settings, fleet: str, key: str, method: str = "") -> str:
    """How the names of a logistic-normal's parameters begin."""
    if key == "ages_at_length" and settings.fleets[fleet].ages_at_length is None:
        key = "ages"
    return f"{fleet}.{key}_{method}_" if method else f"{fleet}.{key}_"


def theta_name(settings: Settings, fleet: str, key: str, method: str = "") -> str | None:
    """The name of the Dirichlet parameter of a fleet's compositions, which may not exist."""
    section = settings.fleets[fleet].section(key, method)
    owner = section.share_theta_with or fleet
    if not section.has_theta or owner not in settings.fleets:
        return section.share_theta_with
    if key == "ages_at_length" and settings.fleets[owner].ages_at_length is None:
        key = "ages"
    return f"{owner}.{THETAS.get(key, f'sizes_{method}_')}ln_theta"


def linked_variables(settings: Settings) -> list[str]:
    links = (getattr(scalar, "link", None) for _, _, scalar, _ in all_parameters(settings))
    return list(dict.fromkeys(link.variable for link in links if link))
