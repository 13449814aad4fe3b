"""Everything that does not depend on the population's size, worked out for all years at once."""

from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import pick
from saa_model.model.biology import spawning
from saa_model.model.biology.distribution import infection, movement, recruit_shares
from saa_model.model.biology.growth import mean_lengths
from saa_model.model.biology.length_key import Sizes, at_age, build_sizes, weight_scale
from saa_model.model.biology.mortality import natural_mortality, with_mass_mortality
from saa_model.model.inputs import Biology, Inputs
from saa_model.model.population.dynamics import Conditions
from saa_model.model.selectivity.catches import catchable
from saa_model.model.selectivity.fleets import Selection, selection
from saa_model.model.structure import FEMALE, Structure
from saa_model.model.values import Values


class Schedule(NamedTuple):
    conditions: Conditions  # each array by year
    usual_mortality: Annotated[Array, "year season group age"]  # without mass mortalities
    fraction_female: Annotated[Array, "year"]
    selection: Selection
    sizes: Sizes | None
    step_weight: Annotated[Array | None, "year season step group age"]  # if from growth

    def usual(self, year: Array | int) -> Conditions:
        """One year's conditions, without any mass mortality."""
        usual = self.conditions._replace(natural_mortality=self.usual_mortality)
        return jax.tree.map(lambda array: array[year if len(array) > 1 else 0], usual)


def build_schedule(
    structure: Structure,
    inputs: Inputs,
    values: Values,
    numbers: Annotated[Array | None, "year season group age"] = None,
) -> Schedule:
    """`numbers` matter only to the length of the plus group, when growth changes."""
    biology, frame, fisheries = inputs.biology, structure.frame, structure.fisheries
    lengths = sizes = step_weight = None
    if structure.growth is not None:
        lengths = mean_lengths(structure, biology, values, numbers)
        sizes = build_sizes(structure, values, lengths.mean, biology.has_later_spread)
    if biology.weight is not None and biology.fleet_weight is not None:
        weight, catch_weight = biology.weight, pick(biology.fleet_weight, fisheries, axis=2)
    else:
        assert sizes is not None and sizes.weight is not None
        step_weight = at_age(frame, sizes.key, sizes.weight[:, :, None])
        weight, catch_weight = (
            step_weight[:, :, 0],
            step_weight[:, :, step_weight.shape[2] // 2, None],
        )

    usual_mortality = natural_mortality(structure, biology, values, lengths)
    discard_weight = jax.tree.map(lambda x: pick(x, fisheries, axis=2), biology.discard_weight)
    selected = selection(structure, inputs, values)
    conditions = Conditions(
        natural_mortality=with_mass_mortality(usual_mortality, biology, values),
        weight=weight,
        fecundity=_fecundity(structure, biology, values, sizes, weight),
        recruit_share=recruit_shares(structure, values),
        sex_change=spawning.sex_change(biology, values),
        movement=movement(structure, values),
        infection=infection(biology, values),
        before_spawning=biology.before_spawning,
        **catchable(
            structure, inputs, selected, sizes, catch_weight, fisheries, discard_weight
        )._asdict(),
    )
    fraction_female = values.by_group("fraction_female")
    spawning_share = _spawning_share(fraction_female, conditions, biology.male_spawning)
    by_year = jnp.broadcast_to(spawning_share, structure.years)
    return Schedule(conditions, usual_mortality, by_year, selected, sizes, step_weight)


def with_later_spreads(
    structure: Structure,
    biology: Biology,
    values: Values,
    schedule: Schedule,
    numbers: Annotated[Array, "year season group age"],
) -> Schedule:
    """As SS3 reports it: fish have `later_spreads` as every year but the first starts. Advice takes
    its fish from `sizes` and `step_weight`, which have them at all times, as in SS3."""
    lengths, conditions = mean_lengths(structure, biology, values, numbers), schedule.conditions
    sizes = build_sizes(structure, values, lengths.mean, np.ones((1, 1, 1), bool))
    assert sizes.weight is not None
    step_weight = at_age(structure.frame, sizes.key, sizes.weight[:, :, None])
    is_later = (np.arange(structure.years) > 0)[:, None, None]
    is_first_season = (np.arange(structure.seasons) == 0)[:, None, None]
    weight = jnp.where(
        is_later[..., None] & is_first_season, step_weight[:, :, 0], conditions.weight
    )
    spawners = sizes if spawning.spawning_step(structure) == (0, 0) else schedule.sizes
    fecundity = _fecundity(structure, biology, values, spawners, weight)
    conditions = conditions._replace(
        weight=weight, fecundity=jnp.where(is_later, fecundity, conditions.fecundity)
    )
    return schedule._replace(conditions=conditions, sizes=sizes, step_weight=step_weight)


def with_mean_weights(
    structure: Structure,
    biology: Biology,
    values: Values,
    schedule: Schedule,
    numbers: Annotated[Array, "year season area group age"],
) -> Schedule:
    """With each year's weights at length rescaled to any mean that is given for its fish."""
    sizes, conditions = schedule.sizes, schedule.conditions
    if structure.mean_weight_age is None or sizes is None or sizes.weight is None:
        return schedule
    scale = weight_scale(structure, values, sizes, numbers[:, 0].sum(axis=1))

    def scaled(owner: Any, *names: str) -> Any:
        given = {name: x for name in names if (x := getattr(owner, name)) is not None}
        shapes = {name: (len(scale), *[1] * (x.ndim - 3), -1, 1) for name, x in given.items()}
        return owner._replace(**{k: x * scale.reshape(shapes[k]) for k, x in given.items()})

    sizes = scaled(sizes, "weight", "edge_weight")
    if schedule.step_weight is not None:
        conditions = scaled(conditions, "weight", "catch_weight", "kept_weight")
    fecundity = _fecundity(structure, biology, values, sizes, conditions.weight)
    conditions = conditions._replace(fecundity=fecundity)
    return scaled(schedule, "step_weight")._replace(sizes=sizes, conditions=conditions)


def _fecundity(
    structure: Structure, biology: Biology, values: Values, sizes: Sizes | None, weight: Array
) -> Annotated[Array, "year group age"]:
    """Spawning biomass per fish of each group."""
    frame, output = structure.frame, spawning.spawning_output(structure, biology, values, sizes)
    if structure.sexes == 1:
        return output * values.by_group("fraction_female")[..., None]
    males = 0 if biology.male_spawning is None else biology.male_spawning
    is_female = frame.of_groups(lambda group: group.sex == FEMALE)[:, None]
    return jnp.where(is_female, output, males * weight[:, frame.spawning_season])


def _spawning_share(
    fraction_female: Annotated[Array, "year group"], conditions: Conditions, males: Array | None
) -> Annotated[Array, "year"]:
    """`ssb` over `ssb_total`: f + (1 - f) × what a male counts for, where f is of all recruits."""
    female = fraction_female[:, 0]
    if fraction_female.shape[1] > 1:
        female = (fraction_female * conditions.recruit_share.sum(axis=1)).sum(axis=1)
    return female if males is None else female + (1 - female) * males
