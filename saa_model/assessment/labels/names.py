"""The labels of an assessment's fleets, areas, rules, scenarios and parameters."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from saa_model.assessment.labels.words import capital, spelled_out
from saa_model.assessment.parameters import Named
from saa_model.assessment.sections.advice import CATCH_LIMITS
from saa_model.assessment.sections.curves import ROLES
from saa_model.assessment.sections.settings import Settings

CODE_NAME = re.compile(r"[^\W_]+(?:[._][^\W_]+)+")
DEVIATION = re.compile(r"(deviation|\.year|\.ln_f|\.ln_f_at_age)_\d")


class Labels:
    """Each is its section's `label`, or else is made from its name. A name that the settings do not
    have, such as a forecast's option "500 t", comes back as it is."""

    def __init__(self, settings: Settings, scalars: Sequence[Named]) -> None:
        self._settings, self._scalars = settings, scalars

    def fleet(self, name: object) -> str:
        short_term = self._settings.advice.short_term
        joined: dict[str, Any] = {name: {} for name in short_term.joined} if short_term else {}
        return _among(joined | self._settings.fleets, name)

    def area(self, name: object) -> str:
        return _among(self._settings.areas, name)

    def pattern(self, name: object) -> str:
        return _among(self._settings.patterns, name)

    def rule(self, name: object) -> str:
        advice = self._settings.advice
        return _among({**advice.rules, **({CATCH_LIMITS: {}} if advice.catch_limits else {})}, name)

    def cap(self, name: object) -> str:
        return _among(self._settings.advice.caps, name)

    def scenario(self, name: object) -> str:
        parameter, _, value = str(name).rpartition(" ")
        if name not in self._settings.scenarios and parameter in self._parameters:
            return capital(f"{self.parameter(parameter)} {value}")  # one of the standard ones
        return _among({"base": {}, **self._settings.scenarios}, name)

    def parameter(self, name: object) -> str:
        """For the middle of a sentence. `name` may also be a deviation's, or a profiled output."""
        return self._parameters.get(str(name)) or self._derived(str(name), self._parameters)

    def in_text(self, text: str) -> str:
        """A result's warning, with labels for the fleets, scenarios and parameters that it names.
        A name that is one plain word stays, as it may be just that word."""

        def label(found: re.Match[str]) -> str:
            is_known = found[0] in self._parameters or DEVIATION.search(found[0])
            if found[0] in self._settings.scenarios:
                return self.scenario(found[0])
            return self.parameter(found[0]) if is_known else self.fleet(found[0])

        return CODE_NAME.sub(label, text)

    @cached_property
    def _parameters(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for named in self._scalars:  # a parameter comes before its blocks and trend
            found[named.name] = named.scalar.label or self._derived(named.name, found, named.path)
        return _distinct(found)

    def _derived(self, name: str, known: Mapping[str, str], path: tuple[Any, ...] = ()) -> str:
        parent, _, last = name.rpartition(".")
        if parent in known:
            return f"{known[parent]}, {spelled_out(last)}"
        settings = self._settings
        for route in (route for route in settings.movement if route.name == parent):
            words = [f"movement from {self.area(route.origin)} to {self.area(route.destination)}"]
            words += [f"season {route.season}"] if route.season else []
            words += [self.pattern(route.pattern)] if route.pattern else []
            odds = f"log odds when {last}" if last in ("young", "old") else spelled_out(last)
            return ", ".join([*words, odds])
        for key in ("fleets", "areas", "patterns"):
            sections = getattr(settings, key)
            owners = [owner for owner in sections if name.startswith(f"{owner}.")]
            if owners and (not path or path[0] == key):
                owner = max(owners, key=len)
                rest = name.removeprefix(f"{owner}.")
                if key == "fleets" and path and (role := path[2]) in ROLES and role not in rest:
                    rest = f"{role}.{rest.removeprefix(ROLES[role])}"
                return f"{_among(sections, owner)} {spelled_out(rest)}"
        return spelled_out(name)


def _among(sections: Mapping[str, Any], name: object) -> str:
    labels = {
        key: _given(section) or capital(key.replace("_", " ").strip()) or key
        for key, section in sections.items()
    }
    return _distinct(labels).get(str(name), str(name))


def _given(section: Any) -> str:
    return str((section.get("label") if isinstance(section, Mapping) else section.label) or "")


def _distinct(labels: Mapping[str, str]) -> dict[str, str]:
    """Two things with one label would merge in a legend or a table, so those keep their names."""
    counts = Counter(labels.values())
    return {name: x if counts[x] == 1 else f"{x} ({name})" for name, x in labels.items()}
