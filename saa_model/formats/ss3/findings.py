"""What an import has to tell the user: things it refuses, and notes."""

from dataclasses import dataclass, field
from typing import Any

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import Ledger, Place


@dataclass
class Findings:
    refusals: dict[str, Place] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    # The parameter line behind each path of the settings.
    origins: dict[tuple[Any, ...], Any] = field(default_factory=dict)

    def refuse(self, place: Place, feature: str) -> None:
        """Record a feature that would change the fit. Only its first place is kept."""
        self.refusals.setdefault(feature, place)

    def refuse_open_values(self) -> None:
        """One refusal for each line that holds a value which nothing accounted for."""
        first = {entry.place: entry for entry in reversed(self.ledger.open_entries())}
        for place, entry in first.items():
            self.refuse(place, f"{entry.field} ({entry.text}), which has no translation here")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def refusal(self, folder: str, stopped_by: InputError | None = None) -> InputError:
        found = sorted(self.refusals.items(), key=lambda item: item[1])
        lines = [
            f"The Stock Synthesis model in {folder} uses features that are not supported, "
            "and leaving them out would change the fit:",
            *(f"  - {place}: {feature}" for feature, place in found),
        ]
        if stopped_by:
            lines.append(f"There may be more, because reading stopped here: {stopped_by}")
        lines.append("Remove them in a copy of the folder, or keep Stock Synthesis for this model.")
        return InputError("\n".join(lines))
