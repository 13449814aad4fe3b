"""How a user's form is found in the same table as the built-in ones. Nothing here imports JAX."""

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

Form = TypeVar("Form")

OWN = "own"  # the `form` of a section that names a part


class OwnForm(str):
    """The name of a user's form, which carries that form. Its text holds a digest of what the
    function computes, so every cache that a name is a key of notices a change."""

    form: Any
    part: Any
    recipe: tuple[Callable[..., "OwnForm"], tuple[Any, ...]]

    def __reduce__(self) -> Any:
        """Another process takes the digest again, since its constants may differ."""
        return self.recipe


class Forms(dict[str, Form]):
    """A table of forms by name, open to users' own."""

    def __missing__(self, name: str) -> Form:
        if isinstance(name, OwnForm):
            return name.form
        raise KeyError(name)


def absent(*_: object) -> NoReturn:
    raise LookupError("A user's form is looked up by the name that the model's structure holds.")
