"""The density that is sampled: the fit's objective on unbounded coordinates, with Jacobians."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtri

from saa_model.assessment.parameters import RECRUITMENT_DEVIATION
from saa_model.engine.problem import Problem
from saa_model.inference.optimise.coordinates import Coordinates
from saa_model.model.inputs import Inputs
from saa_model.model.maths import namespace
from saa_model.model.objective import evaluate
from saa_model.model.structure import Structure

# A start on its bound moves this share of the range inside.
INSIDE = 1e-3


class Transform(NamedTuple):
    """From coordinates u, one for each free dimension, to the parameter vector.

    A deviation is its SD times u, which removes the funnel between an estimated SD and its
    deviations. A bounded parameter is lower + range × Φ(u), so a uniform prior is a standard normal
    in u. Deviations that sum to zero have one coordinate fewer than their number.
    """

    origin: Any  # [parameter]: the fixed values, and what the balanced deviations must offset
    lower: Any  # [parameter]
    upper: Any
    scalars: Any  # positions in the vector, in the order of u: these four kinds in turn
    bounded: Any
    unbounded: Any
    balanced: Any
    basis: Any  # [balanced deviation, coordinate]
    sd: Any  # [parameter]: the position of a deviation's SD, or one past the end if that is 1
    zero: Any  # [bounded deviation]: the probit at which it is 0
    slope: Any  # [bounded deviation]: of the probit there, per unit of the deviation


def build_transform(problem: Problem) -> Transform:
    table = problem.table
    coordinates = Coordinates(table, table.values, table.estimated)
    is_deviation = table.process[coordinates.bounded] == "deviation"
    bounded, plain = coordinates.bounded[is_deviation], len(coordinates.unbounded)
    width = table.upper[bounded] - table.lower[bounded]
    zero = ndtri(-table.lower[bounded] / width)
    return Transform(
        coordinates.origin,
        table.lower,
        table.upper,
        coordinates.bounded[~is_deviation],
        bounded,
        coordinates.unbounded,
        coordinates.balanced,
        coordinates.basis[plain:, plain:],
        _sd_positions(problem),
        zero,
        slope=np.sqrt(2 * np.pi) * np.exp(zero**2 / 2) / width,
    )


def _sd_positions(problem: Problem) -> np.ndarray:
    """Annual deviations of parameters are standard normal already."""
    names, lengths = zip(*problem.table.pieces, strict=True)
    piece = np.repeat(names, lengths)
    sd = np.full(len(piece), len(piece))
    sd[piece == RECRUITMENT_DEVIATION] = problem.table.position("sigma_r")
    for name, grid in problem.inputs.year_age.items():
        by_age = np.flatnonzero(piece == f"{name}_sd")[grid.sd_of_age]
        sd[piece == name] = np.tile(by_age, len(grid.carry))
    return sd


def constrain(transform: Transform, u: Array) -> tuple[Array, Array]:
    """The parameter vector, and ln |d vector / d u| up to a constant."""
    t = transform
    ends = np.cumsum([len(t.scalars), len(t.bounded), len(t.unbounded)])
    scalars, bounded, unbounded, balanced = jnp.split(u, ends)

    def within_bounds(positions: Array, probit: Array) -> Array:
        lower, upper = t.lower[positions], t.upper[positions]
        return lower + (upper - lower) * jax.lax.erfc(-probit / np.sqrt(2)) / 2

    vector = t.origin.at[t.scalars].set(within_bounds(t.scalars, scalars))
    sd = jnp.append(vector, 1)[t.sd]
    probit = t.zero + t.slope * sd[t.bounded] * bounded
    vector = vector.at[t.bounded].set(within_bounds(t.bounded, probit))
    vector = vector.at[t.unbounded].set(sd[t.unbounded] * unbounded)
    vector = vector.at[t.balanced].add(sd[t.balanced] * (t.basis @ balanced))
    scaled = jnp.concatenate([t.bounded, t.unbounded, t.balanced[1:]])
    return vector, jnp.log(sd[scaled]).sum() - (scalars @ scalars + probit @ probit) / 2


def unconstrain(transform: Transform, vector: Any, inside: float = INSIDE) -> Any:
    """Of NumPy's or JAX's arrays."""
    xp = namespace(vector)
    t, sd = transform, xp.append(vector, 1)[transform.sd]

    def probit(positions: np.ndarray) -> Any:
        lower, upper = t.lower[positions], t.upper[positions]
        share = xp.clip((vector[positions] - lower) / (upper - lower), inside, 1 - inside)
        return ndtri(share) if xp is np else jax.scipy.special.ndtri(share)

    return xp.concatenate(
        [
            probit(t.scalars),
            (probit(t.bounded) - t.zero) / (t.slope * sd[t.bounded]),
            vector[t.unbounded] / sd[t.unbounded],
            vector[t.balanced] / sd[t.balanced] @ t.basis,
        ]
    )


def change_of_variables(transform: Transform, u: Array, inputs: Inputs) -> tuple[Array, Array]:
    """The parameter vector, and what the negative log density of u adds to its objective.

    The objective has a lognormal prior as the normal density of ln x, so that needs a Jacobian too.
    """
    vector, log_jacobian = constrain(transform, u)
    if (priors := inputs.priors.get("lognormal")) is not None:
        log_jacobian -= (priors.weight * jnp.log(vector[priors.position])).sum()
    # No smooth map keeps both a sum of zero and bounds, so these bounds are a wall.
    outside = ((vector < transform.lower) | (vector > transform.upper))[transform.balanced].any()
    return vector, jnp.where(outside, jnp.inf, 0) - log_jacobian


def potential(structure: Structure, transform: Transform, u: Array, inputs: Inputs) -> Array:
    """The negative log density of u."""
    vector, added = change_of_variables(transform, u, inputs)
    return evaluate(structure, vector, inputs, transform.origin)[0] + added
