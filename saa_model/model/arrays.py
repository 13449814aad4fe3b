"""Small operations on arrays that compile to little code and to one kernel."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.maths import approximate_normal, exact_normal

# Up to this many matrices, multiplying by all of them costs less than gathering each row's.
FEW_MATRICES = 4


def pick(array: Array, positions: Sequence[int] | np.ndarray, axis: int = 0) -> Array:
    """`array` at fixed `positions`. A slice where that will do, for its cheaper derivative."""
    positions = np.asarray(positions, int)
    first, count = int(positions[0]), len(positions)
    if (positions == first + np.arange(count)).all():
        return jax.lax.slice_in_dim(array, first, first + count, axis=axis)
    if (positions == first).all():
        return jnp.repeat(jax.lax.slice_in_dim(array, first, first + 1, axis=axis), count, axis)
    times = count // array.shape[axis]
    if times > 1 and np.array_equal(positions, np.arange(array.shape[axis]).repeat(times)):
        return jnp.repeat(array, times, axis)
    return jnp.take(array, positions, axis=axis, mode="clip")


def spread(array: Array, positions: Sequence[int] | np.ndarray, axis: int = 0) -> Array:
    """As `pick`, but an axis of length 1 stays so."""
    return array if array.shape[axis] == 1 else pick(array, positions, axis)


def at(array: Array, *positions: Any) -> Array:
    """`array[positions]`, where an axis of length 1 serves every position."""
    found = array[tuple(0 if n == 1 else x for n, x in zip(array.shape, positions, strict=False))]
    is_shared = all(length == 1 for length in array.shape[: len(positions)])
    return found[None] if is_shared and np.ndim(positions[0]) else found


def joined(parts: Sequence[tuple[Sequence[int], Array]], axis: int = 0) -> Array:
    """One array from `parts`, each with its positions on `axis`. Other axes are broadcast."""
    shapes = [(*x.shape[:axis], 1, *x.shape[axis + 1 :]) for _, x in parts]
    shape = np.broadcast_shapes(*shapes)
    arrays = [
        jnp.broadcast_to(x, (*shape[:axis], len(own), *shape[axis + 1 :])) for own, x in parts
    ]
    order = np.argsort(np.concatenate([own for own, _ in parts]))
    return pick(jnp.concatenate(arrays, axis), order, axis)


def times_chosen(
    rows: Annotated[Array, "row group inner"],
    matrices: Annotated[Array, "choice group inner outer"],
    choice: Annotated[Array, "row"],
) -> Annotated[Array, "row group outer"]:
    """Each row times the matrix of its choice."""
    if len(matrices) > FEW_MATRICES:
        return (rows[..., None] * matrices[choice]).sum(axis=2)
    if len(matrices) > 1:
        chosen = (choice[:, None] == np.arange(len(matrices)))[:, None, :, None]
        rows = jax.lax.collapse(rows[:, :, None] * chosen, 2)
    stacked = jax.lax.collapse(matrices.swapaxes(0, 1), 1, 3)
    if len(stacked) == 1:
        return rows @ stacked[0]
    rows = jnp.broadcast_to(rows, (len(rows), *stacked.shape[:2]))
    return jnp.einsum("rgi,gio->rgo", rows, stacked)


def inverse(matrix: Annotated[Array, "... row column"]) -> Annotated[Array, "... row column"]:
    """Gauss-Jordan without pivoting, for dominant diagonals.

    A call to LAPACK would stop XLA from compiling the year loop into one kernel.
    """
    size = matrix.shape[-1]
    if size == 1:
        return 1 / matrix

    def eliminate(pivot: Array, matrix: Array) -> Array:
        unit = np.arange(size) == pivot
        row, column = matrix[..., pivot, None, :], matrix[..., :, pivot, None]
        return matrix - (column - unit[:, None]) * (row + unit) / row[..., pivot, None]

    return jax.lax.fori_loop(0, size, eliminate, matrix)


@partial(jax.custom_jvp, nondiff_argnums=(1,))
def normal_below(z: Array, approximate: bool = False) -> Array:
    """Φ(z)."""
    return (approximate_normal if approximate else exact_normal)(jnp.asarray(z))[0]


@normal_below.defjvp
def _normal_change(approximate: bool, primals: Any, tangents: Any) -> tuple[Array, Array]:
    """A length key's gradient then stores one array, and not every step of a polynomial."""
    slope = (approximate_normal if approximate else exact_normal)(jnp.asarray(primals[0]))[1]
    return normal_below(primals[0], approximate), slope * tangents[0]
