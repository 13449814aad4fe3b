"""Everything that does not depend on the population's size, worked out for all years at once."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model import growth
from saa_model.model.cohort_growth import cohort_lengths, growth_varies
from saa_model.model.dynamics import Conditions
from saa_model.model.inputs import Inputs
from saa_model.model.mortality import natural_mortality, with_mass_mortality
from saa_model.model.selectivity import selectivity
from saa_model.model.structure import Structure
from saa_model.model.values import Values


class Schedule(NamedTuple):
    """Each array starts with the year axis."""

    conditions: Conditions
    usual_mortality: Array  # [year, season, sex, age], without mass mortalities
    distinct_mortality: Array  # as in `conditions`, but with one sex if the two share it
    selectivity: Array  # [year, fleet, age]
    # [year, season, fleet or growth step, sex, age]: by fleet from a table, by step from growth
    sample_weight: Array
    fraction_female: Array

    def usual(self, year: Array | int) -> Conditions:
        """One year's conditions, without any mass mortality."""
        usual = self.conditions._replace(natural_mortality=self.usual_mortality)
        return jax.tree.map(lambda array: array[year], usual)


def build_schedule(
    structure: Structure, inputs: Inputs, values: Values, numbers: Array | None = None
) -> Schedule:
    """`numbers` [year, season, sex, age] matter only to the plus group when growth changes."""
    biology, form, calendar = inputs.biology, structure.growth, structure.calendar
    fisheries = np.array(structure.fisheries)
    length = None if form is None else growth.mean_length(form, calendar, structure.ages, values)
    fecundity = biology.fecundity
    if biology.weight is not None:
        assert biology.fleet_weight is not None and fecundity is not None
        weight, sample_weight = biology.weight, biology.fleet_weight
        catch_weight = sample_weight[:, :, fisheries]
        fecundity = fecundity * growth.maturity_at_age(structure, biology, values)
    else:
        assert form is not None and length is not None
        yearly = length
        if growth_varies(values):
            yearly = cohort_lengths(structure, inputs, values, length, numbers)
        distribution = growth.length_distribution(form, calendar, yearly, values)
        at_length = growth.weight_at_length(form, values)
        sample_weight = (distribution * at_length[:, None, None, :, None]).sum(axis=-1)
        weight, middle = sample_weight[:, :, 0], form.steps_per_season // 2
        catch_weight = jnp.repeat(sample_weight[:, :, middle : middle + 1], len(fisheries), axis=2)
        if fecundity is None:
            fecundity = growth.spawning_output(structure, biology, values, distribution, at_length)

    fraction_female = values["fraction_female"]
    if structure.sexes == 2:
        sex_ratio = jnp.stack([fraction_female, 1 - fraction_female], axis=1)
    else:
        sex_ratio, fecundity = jnp.ones((1, 1)), fecundity * fraction_female[:, None]
    usual_mortality = natural_mortality(structure, biology, values, length)
    selected = selectivity(structure, inputs, values)
    mortality = with_mass_mortality(usual_mortality, biology, values)

    def by_sex(array: Array) -> Array:
        return jnp.broadcast_to(array, (*array.shape[:-2], structure.sexes, structure.ages))

    conditions = Conditions(
        natural_mortality=by_sex(mortality),
        weight=by_sex(weight),
        catch_weight=by_sex(catch_weight),
        selectivity=jnp.stack([selected[:, fishery] for fishery in structure.fisheries], axis=1),
        fecundity=fecundity,
        sex_ratio=sex_ratio,
    )
    schedule = Schedule(
        conditions,
        by_sex(usual_mortality),
        mortality,
        selected,
        by_sex(sample_weight),
        fraction_female,
    )
    return jax.tree.map(lambda x: jnp.broadcast_to(x, (structure.years, *x.shape[1:])), schedule)
