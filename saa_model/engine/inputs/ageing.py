"""The matrices of ageing error, and which of them each sample was read with."""

import math

import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.sections.observations import AGEING_PARAMETERS, AgeingError
from saa_model.assessment.tables.columns import OBSERVATIONS, age_bins, sections
from saa_model.engine.inputs.sampling import Observed
from saa_model.model.inputs import Ageing
from saa_model.model.maths import approximate_normal
from saa_model.model.structure import Structure

# SciPy has it, but importing that would add a fifth to the time that a fit takes.
_erf = np.vectorize(math.erf, otypes=[float])
AGED = ("age_compositions", "ages_at_length", "sizes_at_age")


def ageing_matrix(
    error: AgeingError | None, bins: np.ndarray, ages: int, approximate: bool = False
) -> np.ndarray:
    """P(read in bin | true age), [bin, age]. The first and last bins take the tails."""
    true_age, edges = np.arange(ages) + 0.5, bins[1:, None]
    if error is None:
        below = (true_age < edges).astype(float)
    else:
        mean = true_age if error.mean is None else np.array(error.mean)
        z = (edges - mean) / np.array(error.sd)
        below = approximate_normal(z)[0] if approximate else 0.5 + 0.5 * _erf(z / math.sqrt(2))
    return np.diff(below, axis=0, prepend=0, append=1)


def _fixed_in_use(assessment: Assessment) -> list[str]:
    """Their names, with "" for ages that are read without error."""
    settings, used = assessment.settings, set()
    for table in filter(assessment.tables.__contains__, AGED):
        rows, key = assessment.tables[table], OBSERVATIONS[table].section
        for fleet, error in set(
            zip(rows["fleet"].tolist(), rows["ageing_error"].tolist(), strict=True)
        ):
            used.add(error or settings.fleets[fleet].section(key).ageing_error or "")
    errors = settings.ageing_error
    return [name for name in sorted(used) if not name or errors[name].sd is not None] or [""]


def build_ageing(assessment: Assessment, structure: Structure) -> Ageing:
    bins, errors = (
        np.array(age_bins(assessment.settings, assessment.tables)),
        assessment.settings.ageing_error,
    )
    matrices = [
        ageing_matrix(errors.get(name), bins, structure.ages, structure.approximate_normal).T
        for name in _fixed_in_use(assessment)
    ]
    return Ageing(bins.astype(float), np.array(matrices))


def reader_of_rows(assessment: Assessment, structure: Structure, data: Observed) -> np.ndarray:
    places = {name: (number, 0) for number, name in enumerate(_fixed_in_use(assessment))}
    first = len(places)
    for name, _ in structure.estimated_ageing:
        changes = any(assessment.changes(f"ageing_{name}.{key}") for key in AGEING_PARAMETERS)
        places[name], first = (first, int(changes)), first + (structure.years if changes else 1)
    own = zip(
        data.rows["ageing_error"].tolist(),
        sections(assessment.settings, data.table, data.rows),
        strict=True,
    )
    found = np.array([places[error or x.ageing_error or ""] for error, x in own], int).reshape(
        -1, 2
    )
    return found[:, 0] + found[:, 1] * (data.rows["year"].to_numpy(int) - assessment.years.start)
