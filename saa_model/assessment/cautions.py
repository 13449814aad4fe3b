"""What in an assessment is valid but looks unintended."""

from collections.abc import Iterator

import numpy as np

from saa_model.assessment.assessment import Assessment
from saa_model.assessment.information import COMPOSITIONS, fitted_rows, uninformed
from saa_model.assessment.parameters import recruitment_eras
from saa_model.assessment.sections.parameter import Parameter
from saa_model.assessment.tables.columns import OBSERVATIONS, bin_columns, sections
from saa_model.assessment.years import year_ranges

# A newest value this many times the largest before it, or this far below the smallest, may be in
# other units.
SUSPICIOUS_JUMP = 10


def cautions(assessment: Assessment) -> list[str]:
    finders = (_jumps, _left_behind, _weights, _lengths, _samples, _gaps, _areas, uninformed)
    return [caution for find in finders for caution in find(assessment)]


def _jumps(assessment: Assessment) -> Iterator[str]:
    indices = assessment.indices[assessment.indices["normal_se"].isna()]  # others may cross 0
    tables = (
        ("catch", assessment.catch, "catch"),
        ("index", indices, "value"),
        ("discard", assessment.rows("discards"), "value"),
    )
    for kind, table, column in tables:
        for fleet, rows in table.groupby("fleet"):
            yearly = rows.groupby("year")[column].sum()
            earlier, last = yearly.iloc[:-1][yearly.iloc[:-1] > 0].tail(10), yearly.iloc[-1]
            if last > SUSPICIOUS_JUMP * earlier.max() or 0 < last < earlier.min() / SUSPICIOUS_JUMP:
                yield (
                    f"The {yearly.index[-1]} {kind} of {fleet} is {last:,.10g}, but the years "
                    f"before it run from {earlier.min():,.10g} to {earlier.max():,.10g}. "
                    "Check its units."
                )


def _areas(assessment: Assessment) -> Iterator[str]:
    settings = assessment.settings
    for name, fleet in settings.fleets.items() if len(settings.areas) > 1 else ():
        if fleet.area and fleet.index and "recruit" in fleet.index.measures:
            yield (
                f"The index of {name} follows the recruits of the whole stock, and not those of "
                f'{fleet.area}. For one area, use measures = "numbers" and select the youngest age.'
            )


def _left_behind(assessment: Assessment) -> Iterator[str]:
    """Settings that name a year, and so did not follow the data when rows were added."""
    settings, last = assessment.settings, assessment.years[-1]
    if later := [year for year in assessment.tables["catch"]["year"] if year > last]:
        yield f"population.last_year is {last}, so the rows of {year_ranges(later)} are left out."
    if old := [year for year in assessment.assumed_years if year < assessment.catch_years[-1] - 1]:
        yield f"The catch of {year_ranges(old)} is still marked as assumed. Check for its report."
    if not later and assessment.catch_years[-1] < assessment.tables["catch"]["year"].iloc[-1]:
        yield f"population.last_catch_year leaves out the catch of {last}."
    deviations = settings.recruitment.deviations
    late = recruitment_eras(settings, assessment.years, assessment.year)["late"]
    if late and not (deviations.estimate_late or isinstance(deviations.years[1], str)):
        yield (
            f"Recruitment in {year_ranges(late)} is not estimated, because "
            f'recruitment.deviations.years ends in {deviations.years[1]}. Write "last" or '
            '"last-N" for it to move with the data.'
        )
    for named in assessment.scalars:
        periods = getattr(getattr(named.scalar, "blocks", None), "periods", ())
        start, end = max(
            (period.years for period in periods),
            key=lambda y: assessment.year(y[1]),
            default=(last, last),
        )
        if end == last - 1 and assessment.year(start) < end:
            yield (
                f"The last block of {named.name} ends in {end}, so {last} returns to the base "
                'value. End the block at "last" if it should go on.'
            )


def _weights(assessment: Assessment) -> Iterator[str]:
    if not assessment.indices["use"].any():
        yield "No index of abundance is fitted, so the size of the stock is poorly determined."
    for table in COMPOSITIONS:
        word = OBSERVATIONS[table].kind.replace("_", "-")
        for fleet, rows in fitted_rows(assessment, table).groupby("fleet"):
            own = sections(assessment.settings, table, rows)[0]
            if (rows["sample_size"] * own.sample_size_multiplier < own.minimum_sample_size).all():
                yield (
                    f"With sample_size_multiplier = {own.sample_size_multiplier:g}, every {word} "
                    f"sample of {fleet} counts as {own.minimum_sample_size:g} fish, the minimum."
                )


def _lengths(assessment: Assessment) -> Iterator[str]:
    """Lengths that fit the bins, and yet look as if they meant something else."""
    growth, lengths = assessment.settings.growth, assessment.rows("length_compositions")
    if growth is None:
        return
    old, edges = growth.length_old.value, np.array(growth.length_bins)
    if old > 2 * edges[-1]:
        yield (
            f"growth.length_old is {old:g} cm, but growth.length_bins end at {edges[-1]:g}. "
            "Give both in centimetres."
        )
    largest = max(bin_columns(lengths, "length"), default=np.inf)
    if largest < old / 5:
        yield (
            f"The length samples end at {largest:g} cm, but growth.length_old is {old:g}. "
            "Give both in centimetres."
        )
    for fleet, rows in assessment.rows("ages_at_length").groupby("fleet"):
        bins = np.unique(np.searchsorted(edges, rows["length_from"] - 1e-6))
        are_single = (rows["length_to"] == rows["length_from"]).all()
        if are_single and len(bins) > 3 and np.diff(bins).min() > 1:
            yield (
                f"Each of {fleet}'s ages at length covers one of growth.length_bins, and skips the "
                "next. If its bins are wider, give length_to: the last model bin in each."
            )


def _samples(assessment: Assessment) -> Iterator[str]:
    fitted = {table: fitted_rows(assessment, table) for table in COMPOSITIONS}
    for name, fleet in assessment.settings.fleets.items():
        own = {table: rows[rows["fleet"] == name] for table, rows in fitted.items()}
        if fleet.retention and {part for x in own.values() for part in x["part"]} == {"all"}:
            yield (
                f"{name} discards fish, and its samples count as taken before that. If they are "
                'of landings, add a column part with "kept".'
            )
        if both := set(own["age_compositions"]["year"]) & set(own["ages_at_length"]["year"]):
            yield (
                f"{name} has both ages and ages at length in {year_ranges(both)}. If they are the "
                "same fish, set use to no for one of them."
            )
    recaptured = assessment.rows("tag_recaptures").groupby("release")["number"].sum()
    for release, number in assessment.rows("tag_releases")[["release", "number"]].to_numpy():
        if recaptured.get(release, 0) > number:
            yield f"More tags of {release} are recaptured than released. Count both in single tags."


def _gaps(assessment: Assessment) -> Iterator[str]:
    scalars = [named.scalar for named in assessment.scalars]
    linked = {x.link.variable for x in scalars if isinstance(x, Parameter) and x.link}
    for variable, rows in assessment.rows("environment").groupby("variable"):
        if variable in linked and (missing := set(assessment.years) - set(rows["year"])):
            yield f"{variable} has no value for {year_ranges(missing)}, so it is 0 then."
