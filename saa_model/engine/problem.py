"""An assessment in the form that the compiled model takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from saa_model.assessment import Assessment
from saa_model.engine.inputs import observations, population, terms
from saa_model.engine.inputs.parameter_table import ParameterTable, parameter_table
from saa_model.engine.inputs.structure import build_structure
from saa_model.model.inputs import Inputs
from saa_model.model.structure import Structure


class Capacity(NamedTuple):
    """How many years and observations the arrays hold. Assessments that differ only in having
    fewer of them share one compiled model if they are given the same capacity."""

    years: int = 0
    indices: int = 0
    age_samples: int = 0


@dataclass(frozen=True, eq=False)
class Problem:
    assessment: Assessment
    capacity: Capacity
    structure: Structure
    inputs: Inputs
    table: ParameterTable


def build_problem(
    assessment: Assessment, capacity: Capacity | None = None, *, sampling: bool = False
) -> Problem:
    """With `sampling`, recruitment follows the conventions of MCMC: a full bias adjustment."""
    needed = (len(assessment.years), len(assessment.indices), len(assessment.age_compositions))
    capacity = Capacity(*map(max, needed, capacity or Capacity()))
    years = range(assessment.years.start, assessment.years.start + capacity.years)
    table = parameter_table(assessment, years)
    structure = build_structure(assessment, table, len(years))
    curves = [fleet.selectivity for fleet in assessment.settings.fleets.values()]
    inputs = Inputs(
        last_year=len(assessment.years) - 1,
        variation=terms.build_variation(assessment, years),
        deviation_weight=assessment.settings.likelihood.parameter_deviations,
        biology=population.build_biology(assessment, structure, years),
        recruitment=population.build_recruitment(assessment, years, sampling),
        selected_ages=np.array(
            [
                population.age_mask(structure.ages, curve.first_age, curve.last_age)
                for curve in curves
            ]
        ),
        year_age=terms.build_year_age(assessment, years),
        catch=population.build_catch(assessment, structure, years),
        indices=observations.build_indices(assessment, structure, capacity.indices),
        ages=observations.build_ages(assessment, structure, capacity.age_samples),
        priors=terms.build_priors(assessment, table),
        soft_bounds=terms.build_soft_bounds(assessment, table),
        ballpark=terms.build_ballpark(assessment),
    )
    return Problem(assessment, capacity, structure, inputs, table)
