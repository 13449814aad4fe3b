"""Compiling a function as one machine function, in place of thousands of small operations.

Inside one, XLA multiplies two matrices with plain loops, but a vector and a matrix with tuned
ones that are five times as fast. So large products are rewritten to go row by row.
"""

import math
from typing import Any

import jax
from jax import Array
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import Literal

LARGE_PRODUCT = 10_000  # multiplications


def fused(function: Any, *arguments: Array) -> Any:
    """The jitted `function(*arguments)`. Call this under `jax.jit`."""
    traced = function.trace(*arguments)
    program = traced.jaxpr.jaxpr

    @jax.jit
    def rewritten(*arguments: Array) -> Any:
        known = dict(zip(program.constvars, traced.jaxpr.consts, strict=True))
        known |= zip(program.invars, arguments, strict=True)

        def read(atoms: Any) -> list[Any]:
            return [atom.val if isinstance(atom, Literal) else known[atom] for atom in atoms]

        for step in program.eqns:
            primitive, given = step.primitive, read(step.invars)
            if _is_large_product(step):
                found = _row_by_row(given, step.params["dimension_numbers"])
            else:
                found = primitive.bind(*given, **primitive.get_bind_params(step.params))
            known |= zip(
                step.outvars, found if primitive.multiple_results else [found], strict=True
            )
        return jax.tree.unflatten(jax.tree.structure(traced.out_info), read(program.outvars))

    whole = rewritten if any(map(_is_large_product, program.eqns)) else function
    return set_xla_metadata(whole(*arguments), xla_cpu_small_call=True, inlineable=False)


def _is_large_product(step: Any) -> bool:
    if step.primitive.name != "dot_general":
        return False
    (contracted, _), _ = step.params["dimension_numbers"]
    inner = math.prod(step.invars[0].aval.shape[axis] for axis in contracted)
    return inner > 1 and inner * step.outvars[0].aval.size > LARGE_PRODUCT


def _row_by_row(factors: list[Array], dimensions: Any) -> Array:
    """As `jax.lax.dot_general`."""
    matrices, shape = [], list[int]()
    for factor, contracted, batch in zip(factors, *dimensions, strict=True):
        free = [axis for axis in range(factor.ndim) if axis not in (*contracted, *batch)]
        sizes = ([factor.shape[axis] for axis in axes] for axes in (batch, free, contracted))
        batches, frees, inner = sizes
        ordered = factor.transpose(*batch, *free, *contracted)
        matrices.append(ordered.reshape(math.prod(batches), math.prod(frees), math.prod(inner)))
        shape += frees

    def product(pair: tuple[Array, Array]) -> Array:
        left, right = pair
        if len(left) > len(right):
            return product((right, left)).T
        return jax.lax.map(lambda row: right @ row, left)

    return jax.lax.map(product, (matrices[0], matrices[1])).reshape(*batches, *shape)
