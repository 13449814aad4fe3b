"""All that depends on the version of JAX and XLA: precision, tuning and caching.

Every tuning falls back to a slower path with the same answers. SAA_TUNING=off forces that path.
SAA_TUNING=quick compiles three times as fast, for code that runs under half as fast.
"""

import contextlib
import json
import math
import os
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from functools import cache
from importlib import metadata
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from saa_model.engine import cache as disk
from saa_model.engine import tuning
from saa_model.version import source_digest

COMPILER_OPTIONS = {
    "xla_cpu_experimental_ynn_fusion_type": "",
    # Higher levels take half as long again to compile, and the code is no faster.
    "xla_backend_optimization_level": 1,
}
if tuning.jax_series() == "0.10":  # later versions have no such choice
    COMPILER_OPTIONS["xla_cpu_use_fusion_emitters"] = False
# XLA would share a large result among threads, and then fail to compile the one kernel.
FUSED_OPTIONS = {"xla_disable_hlo_passes": "cpu-parallel-task-assigner"}
# In the repr of a user's part that one kernel cannot hold.
UNFUSED_PART = "fuses=False"
KERNELS_KEPT = 64
OFF = ("0", "false", "off", "no")

# Takes a static value and then pytrees of arrays, and returns arrays by name.
Function = Callable[..., dict[str, Any]]

_kernels: dict[Hashable, "Kernel"] = {}
_lock = threading.RLock()
_compilations = 0
_briefly = ContextVar("briefly", default=False)


@contextlib.contextmanager
def precise() -> Iterator[None]:
    """Float64 on the CPU inside this block and thread, leaving the user's own JAX code alone."""
    _configure()
    with jax.enable_x64(True), jax.default_device("cpu"):
        yield


@contextlib.contextmanager
def briefly(is_brief: bool = True) -> Iterator[None]:
    """For work so small that compiling it well would take longer than doing it."""
    token = _briefly.set(is_brief)
    try:
        yield
    finally:
        _briefly.reset(token)


def compilations() -> int:
    """How many kernels this process has compiled or loaded."""
    return _compilations


def run(
    function: Function, static: Hashable, *arguments: Any, fuse: bool = False
) -> dict[str, np.ndarray]:
    """Call `function(static, *arguments)`, compiled once per static value and set of shapes."""
    compiled = kernel(function, static, *arguments, fuse=fuse)
    with precise():
        return compiled.unpack(compiled.execute(*map(pack, arguments)))


def kernel(
    function: Function,
    static: Hashable,
    *arguments: Any,
    fuse: bool = False,
    long_running: bool = False,
) -> "Kernel":
    """The compiled form of a module-level function, for arguments shaped like these.

    `static` is part of the cache key, so its repr must say all that it holds. `fuse` makes one
    single-threaded machine function of the whole, which suits many small operations; it cannot
    hold LAPACK calls, sorts or callbacks. One that is `long_running` is never compiled quickly.
    """
    global _compilations
    forms = tuple(map(_form, arguments))
    fuse = fuse and getattr(static, "gains_by_fusing", True)
    quickly = (tuning.setting() == "quick" or _briefly.get()) and not long_running
    key = (function, static, forms, fuse, quickly)
    with _lock:
        if key not in _kernels:
            _kernels[key] = Kernel(function, static, forms, fuse, quickly)
            _compilations += 1
        _kernels[key] = found = _kernels.pop(key)
        if len(_kernels) > KERNELS_KEPT:
            del _kernels[next(iter(_kernels))]
    return found


def pack(argument: Any) -> np.ndarray:
    """A pytree as one vector, because each array passed to a kernel costs microseconds."""
    return np.concatenate([np.zeros(0), *map(np.ravel, jax.tree.leaves(argument))], dtype=float)


class Kernel:
    """A compiled function from packed arguments to one packed result."""

    def __init__(
        self,
        function: Function,
        static: Hashable,
        forms: tuple[Any, ...],
        fuse: bool,
        quickly: bool,
    ) -> None:
        attempts: list[tuple[bool, dict[str, Any]]] = [(False, {})]
        if _is_tuned():
            options = COMPILER_OPTIONS | ({"xla_backend_optimization_level": 0} if quickly else {})
            fused = fuse and UNFUSED_PART not in repr(static) and tuning.can_fuse()
            attempts.insert(0, (fused, options | (FUSED_OPTIONS if fused else {})))
        # A record of the line behind each operation slows both tracing and loading.
        with precise(), _for_now("jax_traceback_in_locations_limit", 0):
            for number, (fused, options) in enumerate(attempts, 1):
                exported = _exported(function, static, forms, fused)
                try:
                    self._call = _compile(exported, options)
                    break
                except jax.errors.JaxRuntimeError:
                    if number == len(attempts):
                        raise
        (description,) = exported.out_tree.unflatten([None])
        self._layout: dict[str, tuple[slice, list[int], str]] = {}
        start = 0
        for name, shape, dtype in json.loads(description):
            self._layout[name] = (slice(start, start := start + math.prod(shape)), shape, dtype)

    def execute(self, *packed: Any) -> np.ndarray:
        """Call inside `precise()`."""
        (result,) = self._call(*packed).values()
        return np.asarray(result)

    @property
    def working_bytes(self) -> int:
        return int(self._call.memory_analysis().temp_size_in_bytes)

    def __contains__(self, name: str) -> bool:
        return name in self._layout

    def place(self, name: str) -> slice:
        """Where one output lies in the packed result."""
        return self._layout[name][0]

    def unpack(self, packed: np.ndarray) -> dict[str, np.ndarray]:
        return {
            name: packed[place].reshape(shape).astype(dtype)
            for name, (place, shape, dtype) in self._layout.items()
        }


def _form(argument: Any) -> tuple[Any, tuple[tuple[tuple[int, ...], str], ...]]:
    leaves, tree = jax.tree.flatten(argument)
    return tree, tuple((array.shape, array.dtype.name) for array in map(np.asarray, leaves))


def _exported(function: Function, static: Hashable, forms: tuple[Any, ...], fused: bool) -> Any:
    """The traced function, from the cache if it can be: tracing takes longer than a fit."""
    name = f"{function.__module__}.{function.__qualname__}"
    is_ours = name.startswith("saa_model.") and "<" not in name and " at 0x" not in repr(static)
    key = disk.digest(name, static, forms, fused, source_digest(), metadata.version("numpyro"))
    if is_ours and (stored := disk.read(key)):
        return jax.export.deserialize(bytearray(stored))

    @jax.jit
    def packed_function(*packed: jax.Array) -> dict[str, jax.Array]:
        outputs = {
            name: jnp.asarray(output)
            for name, output in function(static, *map(_unpack, forms, packed)).items()
        }
        # The result's one key describes it, so that a cached trace needs no other record.
        layout = json.dumps([(name, out.shape, out.dtype.name) for name, out in outputs.items()])
        # Kept apart, the outputs are copied whole, and not chosen among element by element.
        parts = jax.lax.optimization_barrier([x.ravel().astype(float) for x in outputs.values()])
        return {layout: jnp.concatenate(parts)}

    def one_kernel(*packed: jax.Array) -> dict[str, jax.Array]:
        from saa_model.engine import fusion  # whose imports other versions of JAX may lack

        return fusion.fused(packed_function, *packed)

    sizes = (sum(math.prod(shape) for shape, _ in leaves) for _, leaves in forms)
    export = jax.export.export(jax.jit(one_kernel) if fused else packed_function, platforms=["cpu"])
    exported = export(*(jax.ShapeDtypeStruct((size,), float) for size in sizes))
    if is_ours:
        disk.store(key, bytes(exported.serialize()))
    return exported


def _unpack(form: Any, packed: jax.Array) -> Any:
    tree, leaves = form
    ends = np.cumsum([math.prod(shape) for shape, _ in leaves], dtype=int)
    parts = zip(jnp.split(packed, ends[:-1]), leaves, strict=False)
    return tree.unflatten([part.reshape(shape).astype(dtype) for part, (shape, dtype) in parts])


def _compile(exported: Any, options: dict[str, Any]) -> Any:
    shapes = [jax.ShapeDtypeStruct(aval.shape, aval.dtype) for aval in exported.in_avals]
    with warnings.catch_warnings(record=True) as caught, _caching_quick_compilations():
        warnings.simplefilter("always")
        compiled = jax.jit(exported.call).lower(*shapes).compile(options)
    # JAX recompiles past a damaged entry, but would never replace it.
    if any("Error reading persistent" in str(warning.message) for warning in caught):
        for entry in folder.glob("*-cache") if (folder := disk.cache_folder()) else ():
            with contextlib.suppress(OSError):
                entry.unlink()
    return compiled


def _is_tuned() -> bool:
    return tuning.setting() != "off"


@cache
def _configure() -> None:
    """The only global settings touched. None changes a result, and the user's own choices stay."""
    # Handing each call to another thread costs more than the call itself. But JAX cannot say
    # whether the user chose its default, so only a process that asks has it turned off.
    if _is_tuned() and os.environ.get("JAX_CPU_ENABLE_ASYNC_DISPATCH", "").lower() in OFF:
        with contextlib.suppress(AttributeError):
            jax.config.update("jax_cpu_enable_async_dispatch", False)
    if jax.config.values["jax_compilation_cache_dir"] is None and (folder := disk.cache_folder()):
        jax.config.update("jax_compilation_cache_dir", str(folder))


def _caching_quick_compilations() -> contextlib.AbstractContextManager[None]:
    """By default JAX keeps only what took a second to compile, which many kernels do not."""
    name, options = "jax_persistent_cache_min_compile_time_secs", jax.config.values
    is_ours = options["jax_compilation_cache_dir"] == str(disk.cache_folder())
    is_default = options[name] == 1 and name.upper() not in os.environ
    return _for_now(name, 0.2 if is_ours and is_default else options[name])


@contextlib.contextmanager
def _for_now(name: str, value: float) -> Iterator[None]:
    """A setting of JAX's that is put back afterwards, if this version has it."""
    if (before := jax.config.values.get(name)) is None:
        yield
        return
    jax.config.update(name, value)
    try:
        yield
    finally:
        jax.config.update(name, before)
