"""Calling a user's function: by the names of its arguments, and with errors that name it."""

import hashlib
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.errors import InputError, suggest

Shape = tuple[int, ...]

TRACING = (
    " The model traces it, so use jax.numpy in place of numpy and math, and jnp.where in place "
    "of `if`."
)
# Operations that one fused kernel cannot hold.
UNFUSED = re.compile(r"stablehlo\.(custom_call|sort|fft|cholesky|triangular_solve|rng)")


@dataclass(frozen=True)
class Part:
    """Two are equal if they compute the same, whatever Python objects they are."""

    name: str
    kind: str  # in words, as in "selectivity curve"
    parameters: tuple[str, ...]  # its own
    function: Callable[..., Any] = field(compare=False, repr=False)
    digest: str = ""
    fuses: bool = True

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}"

    @property
    def names(self) -> list[str]:
        """Of its own parameters in the model, unless it is a fleet's curve."""
        return [f"{self.name}.{key}" for key in self.parameters]

    def asked(self, offered: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the arguments on offer that the function names."""
        arguments = inspect.signature(self.function).parameters.values()
        named = {x.name: x for x in arguments if x.kind not in (x.VAR_KEYWORD, x.VAR_POSITIONAL)}
        for name, argument in named.items():
            if name not in offered and argument.default is argument.empty:
                raise InputError(
                    f"The {self} takes {name!r}, which is not one of its parameters, nor anything "
                    f"that this model can give it. {suggest(name, offered)}"
                )
        takes_all = any(x.kind == x.VAR_KEYWORD for x in arguments)
        return {name: value for name, value in offered.items() if name in named or takes_all}

    def __call__(self, offered: Mapping[str, Any], shapes: Mapping[Shape, str]) -> Array:
        """`shapes` are those that it may return, each with its meaning."""
        arguments = self.asked(offered)
        try:
            found = self.function(**arguments)
        except Exception as error:
            is_tracing = isinstance(error, jax.errors.JAXTypeError | jax.errors.JAXIndexError)
            said = str(error).partition("\n")[0].rstrip(".")
            raise InputError(
                f"The {self} raised {type(error).__name__}: {said}.{TRACING * is_tracing}"
            ) from error
        wanted = " or ".join(shapes.values())
        is_array = isinstance(found, Array | np.ndarray | np.generic | int | float)
        if not is_array or np.dtype(jnp.result_type(getattr(found, "dtype", float))).kind == "c":
            what = "complex numbers" if is_array else type(found).__name__
            raise InputError(f"The {self} returned {what}, but must return {wanted}.")
        if jnp.shape(found) not in shapes:
            raise InputError(
                f"The {self} returned shape {jnp.shape(found)}, but must return {wanted}."
            )
        return jnp.asarray(found, float)

    def traced(self, call: Callable[..., Array], *examples: Any) -> Self:
        """With a digest of what `call` computes from arguments shaped like `examples`, and of its
        derivative. Being of the trace, it covers closures, constants and the functions called."""

        def with_slopes(*arguments: Any) -> Any:
            found, back = jax.vjp(call, *arguments)
            return found, back(found)

        shapes = jax.tree.map(lambda x: jax.ShapeDtypeStruct(np.shape(x), float), examples)
        try:
            with jax.enable_x64(True):
                text = jax.jit(with_slopes).lower(*shapes).as_text()
        except InputError:
            raise
        except Exception as error:
            said = str(error).partition("\n")[0]
            raise InputError(f"JAX cannot differentiate the {self}: {said}") from error
        if re.search(r"custom_call @\w*callback", text):
            raise InputError(
                f"The {self} calls back to Python, as jax.debug.print does, which a compiled "
                "model cannot. Remove that."
            )
        digest = hashlib.sha256(text.encode()).hexdigest()[:32]
        return replace(self, digest=digest, fuses=not UNFUSED.search(text))


def for_each(
    call: Callable[[dict[str, Array]], Array],
    numbers: Mapping[str, Any],
    rows: Mapping[str, Array] | None = None,
) -> Array:
    """`call` on each element of `numbers` and each row of `rows`, which broadcast together."""
    rows = rows or {}
    shape = np.broadcast_shapes(
        *map(jnp.shape, numbers.values()), *(x.shape[:-1] for x in rows.values())
    )
    flat = {key: jnp.broadcast_to(x, shape).ravel().astype(float) for key, x in numbers.items()}
    for key, x in rows.items():
        flat[key] = jnp.broadcast_to(x, (*shape, x.shape[-1])).reshape(-1, x.shape[-1])
    found = jax.vmap(call)(flat) if flat else call({})[None]
    return found.reshape((*shape, *found.shape[1:]))
