"""The error that bad input raises, and help with wording it."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something the user supplied is wrong. The message names the place and the remedy."""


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
