"""An assessment in the form that the compiled model takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from saa_model.assessment import Assessment
from saa_model.assessment.tables import OBSERVATIONS
from saa_model.engine.inputs import population, terms
from saa_model.engine.inputs.ageing import AGED, build_ageing
from saa_model.engine.inputs.compositions import build_compositions
from saa_model.engine.inputs.curves import build_epochs
from saa_model.engine.inputs.guesses import with_guesses
from saa_model.engine.inputs.measurements import build_measurements
from saa_model.engine.inputs.parameter_table import ParameterTable, parameter_table
from saa_model.engine.inputs.sampling import Observed, build_timing, observed
from saa_model.engine.inputs.structure import build_structure
from saa_model.engine.inputs.tags import build_tags
from saa_model.engine.parts import with_own_parts
from saa_model.engine.size import check_size
from saa_model.model.inputs import Inputs
from saa_model.model.structure import Structure


class Capacity(NamedTuple):
    """How many years and observations the arrays hold. Assessments that differ only in having
    fewer of them share one compiled model if they are given the same capacity."""

    years: int = 0
    indices: int = 0
    age_samples: int = 0
    others: Mapping[str, int] | None = None  # by kind of observation


@dataclass(frozen=True, eq=False)
class Problem:
    assessment: Assessment
    capacity: Capacity
    structure: Structure
    inputs: Inputs
    table: ParameterTable
    observed: dict[str, Observed]  # the kinds that have rows in the model's years

    def arrays(self, kind: str) -> Any:
        """The model's inputs for one kind of observation."""
        return (self.inputs.measurements | self.inputs.compositions)[kind]


def build_problem(
    assessment: Assessment,
    capacity: Capacity | None = None,
    *,
    sampling: bool = False,
    parts: bool = True,
) -> Problem:
    """With `sampling`, recruitment follows the conventions of MCMC: a full bias adjustment.
    Without `parts`, users' functions are not needed, and what uses them cannot be run."""
    least = capacity or Capacity()
    first = assessment.years.start
    years = range(first, first + max(len(assessment.years), least.years))
    table = parameter_table(assessment, years)
    structure = build_structure(assessment, table, len(years))
    check_size(assessment, structure)
    epochs = build_epochs(assessment, structure)

    rows = {"index": least.indices, "age": least.age_samples, **(least.others or {})}
    measurements, compositions, found = {}, {}, list(observed(assessment))
    for data in found:
        rows[data.kind] = max(len(data.rows), rows.get(data.kind, 0))
        if rows[data.kind]:
            timing = build_timing(assessment, structure, epochs, data)
            arguments = (assessment, structure, table, data, timing, rows)
            if OBSERVATIONS[data.table].prefix:
                compositions[data.kind] = build_compositions(*arguments)
            else:
                measurements[data.kind] = build_measurements(*arguments)
    is_aged = any(rows[data.kind] for data in found if data.table in AGED)
    recruitment = population.build_recruitment(assessment, years, sampling)
    recruitment = terms.with_density(assessment, years, recruitment)
    inputs = Inputs(
        last_year=len(assessment.years) - 1,
        variation=terms.build_variation(assessment, structure, years),
        deviation_weight=assessment.settings.likelihood.parameter_deviations,
        biology=population.build_biology(assessment, structure, years),
        recruitment=population.with_sd_by_year(assessment, years, recruitment),
        epochs=epochs,
        year_age=terms.build_year_age(assessment, years),
        catch=population.build_catch(assessment, structure, years),
        measurements=measurements,
        compositions=compositions,
        ageing=build_ageing(assessment, structure) if is_aged else None,
        tags=build_tags(assessment, structure),
        priors=terms.build_priors(assessment, table),
        analytic_priors=terms.build_analytic_priors(assessment),
        soft_bounds=terms.build_soft_bounds(assessment, table),
        ballpark=terms.build_ballpark(assessment),
    )
    inputs = with_guesses(assessment, inputs)
    capacity = Capacity(len(years), rows.pop("index"), rows.pop("age"), rows)
    with_rows = {data.kind: data for data in found if len(data.rows)}
    if parts:
        counts = {kind: len(data.rows) for kind, data in with_rows.items()}
        structure = with_own_parts(assessment, structure, table, inputs, counts)
    return Problem(assessment, capacity, structure, inputs, table, with_rows)
