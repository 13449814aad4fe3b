"""The error that bad input raises, and help with wording it."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral


class InputError(ValueError):
    """Something the user supplied is wrong. The message names the place and the remedy."""


def require_count(name: str, value: object, least: int, most: float = math.inf) -> int:
    """`value`, if it is a whole number in range."""
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    span = f"{least} or more" if math.isinf(most) else f"{least} to {most:,}"
    raise InputError(f"{name} is {value!r}; expected a whole number, {span}.")


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence offering the valid names nearest to `name`."""
    names = list(valid)
    containing = [other for other in names if name.lower() in other.lower()] if name else []
    nearest = list(dict.fromkeys(difflib.get_close_matches(name, names, n=3) + containing))[:3]
    if nearest:
        return f"Did you mean {' or '.join(repr(other) for other in nearest)}?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
