"""Applying `NAME = VALUE` changes, from a scenario, the command line or Python, to settings."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

import numpy as np

from saa_model.assessment.parameters import Named, NamedSeries, Path
from saa_model.assessment.sections.parameter import Parameter
from saa_model.assessment.sections.settings import Settings
from saa_model.errors import InputError, suggest

REMOVE = (None, "none")
Changes = Mapping[Any, Any]


def apply_changes(
    settings: Settings,
    scalars: list[Named],
    series: list[NamedSeries],
    changes: Changes,
    source: str,
) -> Settings:
    """A name is a parameter's, a dotted key of the settings, or a tuple of keys.

    A number given to a parameter fixes it there. Tables merge; "none" removes a key.
    """
    keys = settings.as_dict()
    by_name = {named.name: named for named in scalars}
    by_path = {named.path: named for named in scalars}
    deviations = {
        f"{run.name}_{label}": (*run.path, "fixed", label)
        for run in series
        for label in run.estimated
    }
    for name, value in _flatten(changes):
        path = name if isinstance(name, tuple) else deviations.get(name)
        path = path or _parameter_path(name, by_name) or _key_path(name, keys)
        if path[0] not in Settings.model_fields:
            valid = [*by_name, *deviations, *Settings.model_fields]
            raise InputError(
                f"{source}: no parameter or key is named {name!r}. {suggest(name, valid)}"
            )
        owners = [by_path[path[:end]] for end in range(len(path) + 1) if path[:end] in by_path]
        try:
            if path[::2][:2] == ("fleets", "ages_at_length") and len(path) > 3:
                fleet = _get(keys, path[:2])  # it has had the settings of its ages until now
                fleet.setdefault("ages_at_length", deepcopy(fleet.get("ages", {})))
            for owner in owners:  # spell out a parameter that was a bare number or a default
                if not isinstance(_get(keys, owner.path), dict):
                    _put(keys, owner.path, {"value": owner.scalar.value} | _given(owner))
            if path in by_path and isinstance(value, int | float) and not isinstance(value, bool):
                _get(keys, path).update(value=value, estimate=False)
            else:
                _put(keys, path, value)
        except (TypeError, ValueError, IndexError, AttributeError):
            raise InputError(f"{source}: the settings have no place named {name!r}.") from None
    return Settings.read(keys, source)


def fixed_by(settings: Settings, scalars: list[Named], changes: Changes) -> list[str]:
    """The parameters that `changes` give a number to, or say are not estimated."""
    keys, by_name = settings.as_dict(), {named.name: named for named in scalars}
    paths = {
        (_parameter_path(name, by_name) or _key_path(name, keys)) for name, _ in _flatten(changes)
    }
    return [x.name for x in scalars if {x.path, (*x.path, "estimate")} & paths]


def _given(named: Named) -> dict[str, Any]:
    keys = named.scalar.as_dict()
    return keys if isinstance(keys, dict) else {}


def _flatten(changes: Changes, prefix: Any = None) -> Iterator[tuple[Any, Any]]:
    for key, value in changes.items():
        if isinstance(prefix, tuple):
            key = (*prefix, key)
        elif prefix is not None:
            key = f"{prefix}.{key}"
        if isinstance(value, Mapping) and value:
            yield from _flatten(value, key)
        else:
            yield key, value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _parameter_path(name: str, by_name: Mapping[str, Named]) -> Path | None:
    """The place of `ln_r0`, or of one of its keys such as `ln_r0.bounds`."""
    parts = name.split(".")
    for end in range(len(parts), 0, -1):
        named, rest = by_name.get(".".join(parts[:end])), parts[end:]
        if named and (not rest or rest[0] in Parameter.model_fields):
            return (*named.path, *(int(part) if part.isdigit() else part for part in rest))
    return None


def _key_path(name: str, keys: Any) -> Path:
    """Split a dotted key, keeping together any fleet name that has dots of its own."""
    path: list[str | int] = []
    while name:
        known = (
            [key for key in keys if f"{name}.".startswith(f"{key}.")]
            if isinstance(keys, dict)
            else []
        )
        key = max(known, key=len, default=name.partition(".")[0])
        path.append(int(key) if isinstance(keys, list) and key.isdigit() else key)
        keys, name = _get(keys, (path[-1],)), name[len(key) + 1 :]
    return tuple(path) or ("",)


def _get(keys: Any, path: Path) -> Any:
    try:
        for key in path:
            keys = keys[key]
    except (KeyError, IndexError, TypeError):
        return None
    return keys


def _put(keys: Any, path: Path, value: Any) -> None:
    for key in path[:-1]:
        keys = keys[int(key)] if isinstance(keys, list) else keys.setdefault(str(key), {})
    if isinstance(keys, list):
        keys[int(path[-1]) if isinstance(path[-1], int) else len(keys)] = value
    elif value in REMOVE:
        keys.pop(path[-1], None)
    else:
        keys[str(path[-1])] = value
