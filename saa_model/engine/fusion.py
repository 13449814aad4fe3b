"""Compiling a function as one machine function, in place of thousands of small operations.

Inside one, XLA handles some operations badly, so they are rewritten:

- it multiplies two matrices with plain loops, but a vector and a matrix five times as fast;
- it works out the source of a gather again for each element that it takes;
- it takes logarithms one at a time;
- in JAX 0.12, it makes no one function of anything that scatters or multiplies two matrices.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import chain
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import jaxpr_as_fun
from jax.lax import GatherScatterMode
from jax.lax import optimization_barrier as apart

from saa_model.engine.tuning import jax_series

LARGE_PRODUCT = 10_000  # multiplications
LARGE_GATHER, MANY_LOGARITHMS = 2000, 500  # elements
PROGRAMS = ("jaxpr", "call_jaxpr", "body_jaxpr", "cond_jaxpr", "branches")
LOOPS = ("scan", "while", "scatter", "scatter-add")
# In operations. A kernel with a larger loop takes many minutes to compile, so only the smaller
# loops of that program are fused. It runs about a fifth slower.
LARGEST_WHOLE, LARGEST_LOOP = 7000, 4000
ONE_KERNEL = {"xla_cpu_small_call": True, "inlineable": False}

# From a step of a program to the function that replaces it, if any does.
Rule = Callable[[Any], Callable[..., Any] | None]


def fused(function: Any, *arguments: Array) -> Any:
    """The jitted `function(*arguments)`. Call this under `jax.jit`."""
    call, shapes = jax.make_jaxpr(function, return_shape=True)(*arguments)
    call = _rewritten(call, _replacement)
    is_whole = all(_loop_size(step) <= LARGEST_WHOLE for step in _steps(call))
    outputs = jaxpr_as_fun(call if is_whole else _rewritten(call, _fused_loop))(*arguments)
    found = jax.tree.unflatten(jax.tree.structure(shapes), outputs)
    return set_xla_metadata(found, **ONE_KERNEL) if is_whole else found


def _steps(given: Any) -> Iterator[Any]:
    """Of a program or a tuple of them, at any depth."""
    if type(given) is tuple:
        yield from chain.from_iterable(map(_steps, given))
    for step in getattr(getattr(given, "jaxpr", given), "eqns", ()):
        yield step
        yield from _steps(tuple(map(step.params.get, PROGRAMS)))


def _loop_size(step: Any) -> int:
    """0 if it is no loop."""
    if step.primitive.name not in LOOPS:
        return 0
    inner = _steps(tuple(map(step.params.get, PROGRAMS)))
    return 1 + sum(each.params.keys().isdisjoint(PROGRAMS) for each in inner)


def _fused_loop(step: Any) -> Callable[..., Any] | None:
    if not 0 < _loop_size(step) <= LARGEST_LOOP:
        return None
    # XLA ends the process if a kernel has an unused argument. So an inner call uses them all, and
    # a barrier stops XLA from putting constants in their place.
    loop = jax.jit(lambda *operands: step.primitive.bind(*operands, **step.params))
    kernel = jax.jit(lambda *operands: set_xla_metadata(loop(*operands), inlineable=False))
    return lambda *given: set_xla_metadata(kernel(*map(apart, given)), **ONE_KERNEL)


def _rewritten(given: Any, rule: Rule) -> Any:
    """A program with the steps that `rule` replaces, at any depth. Anything else stays as it is."""
    if type(given) is tuple:
        return tuple(_rewritten(each, rule) for each in given)
    if (program := getattr(given, "jaxpr", given)) is not given:
        return given if (new := _rewritten(program, rule)) is program else given.replace(jaxpr=new)
    if not hasattr(given, "eqns"):
        return given
    steps = [_rewritten_step(step, rule) for step in given.eqns]
    is_same = all(new is old for new, old in zip(steps, given.eqns, strict=True))
    return given if is_same else given.replace(eqns=steps)


def _rewritten_step(step: Any, rule: Rule) -> Any:
    if (replacement := rule(step)) is not None:
        shapes = (jax.ShapeDtypeStruct(x.aval.shape, x.aval.dtype) for x in step.invars)
        (call,) = jax.make_jaxpr(jax.jit(replacement))(*shapes).eqns
        return call.replace(invars=step.invars, outvars=step.outvars)
    inner = {key: _rewritten(x, rule) for key, x in step.params.items() if key in PROGRAMS}
    is_same = all(new is step.params[key] for key, new in inner.items())
    return step if is_same else step.replace(params=step.params | inner)


def _replacement(step: Any) -> Callable[..., Array] | None:
    name, axes = step.primitive.name, step.params.get("dimension_numbers")
    if name == "log" and step.outvars[0].aval.dtype == np.float64:
        return _logarithm if step.outvars[0].aval.size > MANY_LOGARITHMS else None
    if axes is None:
        return None
    size, is_strict = step.outvars[0].aval.size, jax_series() != "0.10"
    if name == "dot_general":
        inner = math.prod(step.invars[0].aval.shape[axis] for axis in axes[0][0])
        if inner > 1 and inner * size > LARGE_PRODUCT:
            return partial(_product, _row_by_row, axes)
        return partial(_product, _summed, axes) if is_strict else None
    if name == "gather" and size > max(LARGE_GATHER, step.invars[0].aval.size):
        return lambda source, places: apart(
            step.primitive.bind(apart(source), places, **step.params)
        )
    if name in ("scatter-add", "scatter") and is_strict and not axes.operand_batching_dims:
        may_miss = step.params["mode"] == GatherScatterMode.FILL_OR_DROP
        return partial(_scattered, axes, name == "scatter-add", may_miss)
    return None


def _logarithm(x: Array) -> Array:
    """To rounding, by ln(2ᵏ m) = k ln 2 + 2 atanh((m - 1) / (m + 1)) with √½ ≤ m < √2."""
    bits = x.ravel().view(np.int64)
    k = (bits - np.sqrt(0.5).view(np.int64)) >> 52
    m = (bits - (k << 52)).view(np.float64)
    ratio = (m - 1) / (m + 1)
    series = reduce(lambda total, n: total * ratio**2 + 2 / n, range(19, 0, -2), 2 / 21)
    found = (k.astype(np.int32) * np.log(2) + ratio * series).reshape(x.shape)
    return jnp.where(x > 0, jnp.where(x < np.inf, found, x), jnp.where(x == 0, -np.inf, np.nan))


def _corner(index: Array, axes: tuple[int, ...], rank: int) -> list[Any]:
    zero = np.zeros((), index.dtype)
    return [index[axes.index(axis)] if axis in axes else zero for axis in range(rank)]


def _scattered(
    axes: Any, adds: bool, may_miss: bool, target: Array, indices: Array, updates: Array
) -> Array:
    """As `jax.lax.scatter_add` or `jax.lax.scatter`."""
    if not updates.size:
        return target
    sizes = (updates.shape[axis] for axis in axes.update_window_dims)
    window = [1 if x in axes.inserted_window_dims else next(sizes) for x in range(target.ndim)]
    count, indexed = math.prod(indices.shape[:-1]), axes.scatter_dims_to_operand_dims
    rows = jnp.moveaxis(updates, axes.update_window_dims, range(-len(axes.update_window_dims), 0))
    room = np.subtract(target.shape, window)[list(indexed)]

    def put(whole: Array, row: tuple[Array, Array]) -> tuple[Array, None]:
        index, update = row
        corner = _corner(index, indexed, whole.ndim)
        old = jax.lax.dynamic_slice(whole, corner, window, allow_negative_indices=False)
        new = old + update if adds else update
        new = jnp.where(((index >= 0) & (index <= room)).all(), new, old) if may_miss else new
        return jax.lax.dynamic_update_slice(whole, new, corner, allow_negative_indices=False), None

    arrays = (indices.reshape(count, len(indexed)), rows.reshape(count, *window))
    return jax.lax.scan(put, target, arrays)[0]


def _product(multiply: Callable[[Array, Array], Array], dimensions: Any, *factors: Array) -> Array:
    """As `jax.lax.dot_general`. `multiply` takes two arrays of [batch, free, inner]."""
    matrices, shape = [], list[int]()
    for factor, contracted, batch in zip(factors, *dimensions, strict=True):
        free = [axis for axis in range(factor.ndim) if axis not in (*contracted, *batch)]
        sizes = ([factor.shape[axis] for axis in axes] for axes in (batch, free, contracted))
        batches, frees, inner = sizes
        ordered = factor.transpose(*batch, *free, *contracted)
        matrices.append(ordered.reshape(math.prod(batches), math.prod(frees), math.prod(inner)))
        shape += frees
    return multiply(*matrices).reshape((*batches, *shape))


def _summed(left: Array, right: Array) -> Array:
    return (left[:, :, None] * right[:, None]).sum(axis=3)


def _row_by_row(left: Array, right: Array) -> Array:
    if left.shape[1] > right.shape[1]:
        return _row_by_row(right, left).swapaxes(1, 2)
    return jax.lax.map(lambda pair: jax.lax.map(lambda row: pair[1] @ row, pair[0]), (left, right))
