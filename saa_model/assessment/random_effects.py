"""Which runs of parameters are random effects, and the variances that go with them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from saa_model.assessment.parameters import RECRUITMENT_DEVIATION, Named, NamedSeries
from saa_model.assessment.sections.settings import Settings
from saa_model.errors import suggest

KEY = "likelihood.random"
CORRELATION_BOUNDS = (-0.99, 0.99)
# An SD that has no bounds may move this far from its start.
SD_RANGE = (0.01, 10)


def names_of(run: NamedSeries, scalars: Sequence[Named]) -> set[str]:
    """Its own name, its parameter's, and those of the process and the curve that it is part of."""
    names = {run.name, run.name.removesuffix(".deviation").removesuffix("_deviation")}
    if run.name == RECRUITMENT_DEVIATION:
        return names
    if run.process == "f_at_age":
        return names | {"f_at_age", f"{run.path[1]}.f_at_age"}
    if not run.name.endswith("deviation"):  # it has no distribution to be integrated over
        return set()
    owner = next((x for x in scalars if x.path == run.path[:-1]), None)
    if owner and owner.process != "recruitment":
        names.add(owner.process)
    if run.path[0] == "fleets" and str(run.path[2]).endswith(("selectivity", "retention")):
        names |= {"selectivity", f"{run.path[1]}.{run.path[2]}"}
    return names


def marked(
    runs: list[NamedSeries], scalars: Sequence[Named], chosen: Collection[str]
) -> list[NamedSeries]:
    return [
        replace(run, random=True) if chosen and names_of(run, scalars) & set(chosen) else run
        for run in runs
    ]


def variances_of(run: NamedSeries, scalars: Sequence[Named]) -> list[Named]:
    """The SDs and correlations of a run's density."""
    if run.name == RECRUITMENT_DEVIATION:
        return [x for x in scalars if x.name in ("sigma_r", "recruitment_autocorrelation")]
    return [x for x in scalars if x.path[: len(run.path)] == run.path and x.process == "spread"]


def freeing(run: NamedSeries, scalars: Sequence[Named]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The changes that estimate a run's SDs, and each correlation that it uses."""
    for named in variances_of(run, scalars):
        scalar = named.scalar
        if scalar.estimate:
            continue
        if "correlation" in named.name.rpartition(".")[2]:
            if not getattr(run.series, "is_correlated", scalar.value != 0):
                continue
            least, most = CORRELATION_BOUNDS
            lower, upper = scalar.bounds or CORRELATION_BOUNDS
        else:
            least, most = SD_RANGE[0] * scalar.value, float("inf")
            lower, upper = scalar.bounds or (least, SD_RANGE[1] * scalar.value)
        if not (scalar.prior and "beta" in scalar.prior.form):  # whose shape the bounds set
            lower, upper = max(lower, least), min(upper, most)
        bounds = [min(lower, scalar.value), max(upper, scalar.value)]
        yield named.name, {"estimate": True, "bounds": bounds}


def problems(
    settings: Settings, runs: Sequence[NamedSeries], scalars: Sequence[Named], last_year: int
) -> Iterator[tuple[str, str]]:
    """Unknown names, and settings under which a penalty is not a density."""
    likelihood, deviations = settings.likelihood, settings.recruitment.deviations
    valid = sorted(set().union(*(names_of(x, scalars) for x in runs if likelihood.random)))
    for name in likelihood.random:
        if name not in valid:
            yield KEY, f"there are no deviations named {name!r}. {suggest(name, valid)}"
    weights = {}
    if runs[0].has_density:
        weights["likelihood.recruitment"] = likelihood.recruitment
        if deviations.estimate_late:
            weights["recruitment.deviations.late_multiplier"] = deviations.late_multiplier
        if deviations.measured_from == "unfished":
            for key in ("sum_penalty", "sum_to_zero"):
                if getattr(deviations, key):
                    yield (
                        f"recruitment.deviations.{key}",
                        "with it, deviations from R0 have no known density. Set it to false.",
                    )
    if any(run.random and run.name.endswith("deviation") for run in runs[1:]):
        weights["likelihood.parameter_deviations"] = likelihood.parameter_deviations
    for key, weight in weights.items():
        if weight != 1:
            yield key, f"a weight of {weight:g} does not suit a density of deviations. Set it to 1."
    if runs[0].random and deviations.sum_to_zero and deviations.sd_multipliers:
        yield (
            "recruitment.deviations.sum_to_zero",
            "random deviations cannot have both this and sd_multipliers. Set it to false.",
        )
    if deviations.random_walk and not runs[0].is_known(str(last_year)):
        yield (
            "recruitment.deviations.years",
            'a random walk must run to the end. End them at "last", or set estimate_late = true.',
        )
