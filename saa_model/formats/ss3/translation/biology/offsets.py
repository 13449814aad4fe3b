"""How the mortality and growth of males and of later patterns follow the first females'."""

from itertools import permutations
from typing import Any

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.translation.context import Context, pattern_name
from saa_model.formats.ss3.translation.parameters import parameter, without_variation

SEPARATE, FROM_FEMALE, FROM_YOUNGER = 1, 2, 3


def is_plain(value: Any) -> bool:
    """Whether a parameter is fixed throughout, so that two equal ones may be written once."""
    if isinstance(value, dict):
        free = value.keys() & {"estimate", "prior", "deviations"}
        return not free and all(map(is_plain, value.values()))
    return all(map(is_plain, value)) if isinstance(value, list) else True


def prefix(pattern: int) -> str:
    """Of the names of a pattern's own parameters, counted from 0."""
    return f"{pattern_name(pattern + 1)}." if pattern else ""


def same_as(name: str) -> dict[str, Any]:
    return {"value": 0, "relative_to": name}


def following(
    context: Context, line: Line, female: Line | None, name: str, pattern: int, offset: bool = True
) -> Any:
    """A parameter of any group but the first, or None if males share their `female`'s.

    `name` is that of the first group's parameter, of which this one may be an `offset`.
    """
    if context.control.biology.offsets != SEPARATE:
        if not offset:
            return parameter(context, line)
        is_shared = not pattern and context.is_constant(line, 0)
        return None if is_shared else parameter(context, line, name)
    fixed, value = not context.estimated(line.phase), line.value * line.sign
    # The control file's 0 asks for a copy, whatever the par file says.
    copies = female is not None and line.written == 0 and line.phase < 0
    takes_first = False
    if name.startswith("length_spread"):
        copies, takes_first = False, value <= 0 and fixed
    elif name.startswith("natural_mortality") and value < 0 and not (line.varies or copies):
        takes_first = fixed or (line.upper if line.sign > 0 else -line.lower) <= 0
    if copies or takes_first:
        ignore("it takes another group's value", line.columns)
        if line.varies:
            without_variation(context, line, "a fixed 0 makes males follow the females")
        return same_as(name) if takes_first and pattern else None
    same = female and all(context.is_constant(x, y.value) for x, y in permutations((line, female)))
    return None if same else parameter(context, line)
