"""Settings as TOML that a person can read: sections for processes, one line per parameter."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

import tomli_w

LINE_LENGTH = 110


def toml_text(keys: Mapping[str, Any], comments: Mapping[str, str] | None = None) -> str:
    """`comments` go above the keys and sections that match, such as "fleets.*.index"."""
    # tomli-w alone would give every parameter a section and every list item a line.
    return "\n".join(_section((), keys, dict(comments or {}))).strip() + "\n"


def _section(
    path: tuple[str, ...], keys: Mapping[str, Any], comments: dict[str, str]
) -> Iterator[str]:
    nested = {key: value for key, value in keys.items() if _is_section(key, value)}
    if path and (len(nested) < len(keys) or not keys):
        yield from ("", *_comment(path, comments), f"[{'.'.join(map(_key, path))}]")
    for key, value in keys.items():
        if key not in nested:
            yield from _comment((*path, key), comments)
            yield f"{_key(key)} = {_value(value)}"
    for key, value in nested.items():
        yield from _section((*path, key), value, comments)


def _comment(path: tuple[str, ...], comments: dict[str, str]) -> Iterator[str]:
    """Each is used once, at its first match."""
    for pattern in [x for x in comments if fnmatchcase(".".join(path), x)]:
        yield from (f"# {line}" for line in textwrap.wrap(comments.pop(pattern), LINE_LENGTH - 2))


def _is_section(key: str, value: Any) -> bool:
    if not isinstance(value, Mapping):
        return False
    is_parameter = "value" in value or key in ("prior", "fixed", "start")
    return not is_parameter or len(_inline(value)) > LINE_LENGTH


def _value(value: Any) -> str:
    if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        return "[\n" + "".join(f"    {_inline(item)},\n" for item in value) + "]"
    return _inline(value)


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_key(key)} = {_inline(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)
