"""Finding a study, and applying scenarios, changes and choices of stock and strategy to it."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from saa_model.advice.sources import SAVED, Estimate, open_assessed
from saa_model.assessment import Assessment
from saa_model.errors import InputError, suggest
from saa_model.files.paths import user_path
from saa_model.formats.folder.storage import SETTINGS_FILE, read_toml
from saa_model.formats.loading import bundled_data, bundled_stocks
from saa_model.inference.sources import assessment_of, holds_stock
from saa_model.strategy.settings import Inferred, Stock, Strategy, Study

STUDY_FILE = "mse.toml"
GROUPS: dict[str, type[Inferred]] = {"stocks": Stock, "strategies": Strategy}
GIVEN = "(given)"

Keys = dict[str, Any]


@dataclass(frozen=True)
class Draft:
    """A study as it was written. `given` stands in for the assessment that its stock names."""

    keys: Keys
    source: str
    folder: Path
    given: Estimate | Assessment | None = None


def bundled_studies() -> list[str]:
    return sorted(path.parent.name for path in bundled_data().glob(f"*/{STUDY_FILE}"))


def find_study(study: Any) -> Draft:
    """A stock or a result that has no study file is tested with its own harvest rules."""
    if isinstance(study, Mapping):
        return Draft(dict(study), "the study", Path())
    if isinstance(study, str | Path):
        path = user_path(study)
        is_file = path.suffix.lower() == ".toml" and path.name.lower() != SETTINGS_FILE
        file = path if is_file else path / STUDY_FILE
        is_stock = holds_stock(path)
        if not (file.exists() or is_stock) and str(study) in bundled_studies():
            file = bundled_data() / file
        if is_file or file.exists():
            return Draft(read_toml(file), str(file), file.parent)
        if not path.exists() and str(study) not in bundled_stocks():
            raise InputError(
                f"There is no file, folder or bundled study named {str(study)!r}. "
                + suggest(str(study), bundled_studies())
            )
        has_result = any((path / f"{saved.kind}.nc").exists() for saved in SAVED)
        if path.is_dir() and not (is_stock or has_result):
            raise InputError(
                f"{path} has no {STUDY_FILE}, assessment, fit or posterior. Give a study file, or "
                "a folder that has one of them."
            )
    given = open_assessed(study)
    assessment = assessment_of(given)
    rules = assessment.settings.advice.rules
    points, stock = assessment.settings.advice.reference_points, dict[str, Any](assessment=GIVEN)
    if points.limit:
        stock["limit_tonnes" if points.units == "tonnes" else "limit"] = points.limit
    keys = {
        "name": assessment.name,
        "stocks": {assessment.name: stock},
        "strategies": {name: {"rule": name} for name in rules},
    }
    return Draft(keys, f"the study of {assessment.name}", Path(), given)


def settle_study(
    draft: Draft,
    scenario: str | None,
    changes: Mapping[str, Any],
    stocks: Iterable[str] | str | None,
    strategies: Iterable[str] | Mapping[str, Any] | str | None,
    functions: Mapping[str, Any],
) -> Study:
    """Later settings win: top-level keys, a stock's or strategy's own, the scenario, `changes`."""
    keys, source = copy.deepcopy(draft.keys), draft.source
    scenarios = _sections(keys.pop("scenarios", {}), "scenarios", source)
    for group in GROUPS:
        keys[group] = _sections(keys.get(group, {}), group, source)
    if isinstance(strategies, Mapping):
        keys["strategies"], functions, strategies = {}, {**strategies, **functions}, None
    added = {name: {"function": x} if callable(x) else x for name, x in functions.items()}
    if taken := added.keys() & keys["strategies"].keys():
        raise InputError(f"{source} already has a strategy {taken.pop()!r}. Rename the function.")
    keys["strategies"] |= _sections(added, "strategies", source)
    for name in [name for name in keys if name not in Study.model_fields]:
        _change(keys, name, keys.pop(name), source, is_default=True)
    if scenario is not None:
        if scenario not in scenarios:
            raise InputError(
                f"{source} has no scenario {scenario!r}. {suggest(scenario, scenarios)}"
            )
        chosen = scenarios[scenario]
        if isinstance(chosen.get("stocks"), list):
            listed = chosen.pop("stocks")
            stocks = listed if stocks is None else stocks
        for name, value in chosen.items():
            if name != "description":
                _change(keys, name, value, f"{source}, scenario {scenario!r}")
    for name, value in changes.items():
        _change(keys, name, value, source)
    if not keys["strategies"]:
        raise InputError(
            f"{source} has no strategy to test. Add [strategies.NAME] to a study file, or "
            "[advice.rules.NAME] to the assessment, or give a function."
        )
    if strategies is not None:
        _choose(keys, "strategies", [*_names(strategies), *added], source)
    if stocks is not None:
        _choose(keys, "stocks", _names(stocks), source)
    return Study.read(keys, source)


def _names(given: Any) -> list[str]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(
            f"Expected the names of stocks or strategies, but found {given!r}. "
            'A function is given as strategies={"name": function}.'
        )
    return names


def _sections(given: Any, name: str, source: str) -> dict[str, Keys]:
    if not isinstance(given, Mapping) or not all(isinstance(x, Mapping) for x in given.values()):
        raise InputError(f"{source}: {name}: expected sections of keys, such as [{name}.NAME].")
    return {key: dict(section) for key, section in given.items()}


def _choose(keys: Keys, group: str, names: list[str], source: str) -> None:
    for name in names:
        if name not in keys[group]:
            raise InputError(f"{source}: {name!r} is not in {group}. {suggest(name, keys[group])}")
    dropped = keys[group].keys() - set(names)
    keys[group] = {name: section for name, section in keys[group].items() if name in names}
    for strategy in keys["strategies"].values() if group == "stocks" else ():
        if isinstance(catch := strategy.get("catch"), dict):
            strategy["catch"] = {name: catch[name] for name in catch if name not in dropped}
        if isinstance(listed := strategy.get("stocks"), list | tuple):
            strategy["stocks"] = [name for name in listed if str(name) not in dropped]


def _change(keys: Keys, name: str, value: Any, source: str, is_default: bool = False) -> None:
    """A key of a stock or a strategy, given alone, is set in every one that can take it."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    first = name.partition(".")[0]
    if first in Study.model_fields:
        _put(keys, name, value)
        for group in GROUPS:
            _sections(keys.get(group), group, source)
        return
    for group, kind in GROUPS.items():
        if first in kind.model_fields and first != "form":
            takers = [section for section in keys[group].values() if _takes(kind, section, first)]
            if not takers and not is_default:
                raise InputError(f"{source}: none of the {group} uses {first}. Leave it out.")
            for section in takers:
                if not (is_default and first in section):
                    _put(section, name, copy.deepcopy(value))
            return
    valid = [*Study.model_fields, *Stock.model_fields, *Strategy.model_fields]
    raise InputError(f"{source}: unknown key {name!r}. {suggest(name, valid)}")


def _takes(kind: type[Inferred], section: Keys, key: str) -> bool:
    """Whether `key` suits the section's form. A section of no form yet takes any key."""
    forms = [required + optional for required, optional in kind.KEYS.values()]
    own = [form for form in forms if form[0] in section]
    return not own or key in own[0] or not any(key in form for form in forms)


def _put(keys: Keys, name: str, value: Any) -> None:
    """Set a dotted key. Tables merge, and "none" removes a key."""
    known = [key for key in keys if f"{name}.".startswith(f"{key}.")]
    key = max(known, key=len, default=name.partition(".")[0])
    if rest := name[len(key) + 1 :]:
        if not isinstance(keys.get(key), dict):
            keys[key] = {}
        _put(keys[key], rest, value)
    elif isinstance(value, Mapping) and isinstance(keys.get(key), dict):
        for inner, item in value.items():
            _put(keys[key], inner, item)
    elif value is None or (isinstance(value, str) and value == "none"):
        keys.pop(key, None)
    else:
        keys[key] = value
