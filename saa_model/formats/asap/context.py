"""What every part of an ASAP translation needs: the file, and what to tell the user."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.formats.asap.reading import AsapFile
from saa_model.formats.building import Keys, at_age
from saa_model.formats.lines import Line

VAGUE_CV = 100  # what ASAP puts in place of a CV of 0 or less


def log_sd(cv: np.ndarray | float) -> np.ndarray:
    return np.sqrt(np.log1p(np.where(np.greater(cv, 0), cv, VAGUE_CV) ** 2))


@dataclass
class Context:
    file: AsapFile
    notes: list[str] = field(default_factory=list)
    refusals: dict[str, Line] = field(default_factory=dict)
    tables: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))

    @property
    def ages(self) -> range:
        return range(1, self.file.ages + 1)

    def line(self, name: str, row: int | np.integer = 0) -> Line:
        """Where a field, or one of its rows, starts."""
        return self.file.stream.rows[name][row]

    def require(self, name: str, right: np.ndarray | bool, expected: str) -> None:
        """`right` is by row of the field, if it has several."""
        rows = len(self.file.stream.rows[name])
        for row in np.flatnonzero(~np.reshape(right, (rows, -1)).all(axis=1)):
            raise self.line(name, row).error(f"{name} must be {expected}. Correct it.")

    def refuse(self, name: str, setting: str) -> None:
        self.refusals.setdefault(setting, self.line(name))

    def raise_refusals(self) -> None:
        if found := sorted(self.refusals.items(), key=lambda item: item[1].number):
            listed = "".join(f"  - line {line.number}: {setting}\n" for setting, line in found)
            raise InputError(
                f"The ASAP model in {found[0][1].path} has settings that are not supported, and "
                f"leaving them out would change the fit:\n{listed}"
                "Change them in a copy of the file, or keep ASAP for this model."
            )

    def penalty_sd(self, name: str, number: int = 0) -> float | None:
        """The SD that stands for a CV and its lambda. None if ASAP does not use them."""
        weight, cv = (part[number] for part in self.file.penalties[name])
        is_used = self.file.is_estimated[name] and weight > 0
        return float(log_sd(cv) / np.sqrt(weight)) if is_used else None

    def normal_prior(self, mean: float, name: str, number: int = 0) -> Keys:
        sd = self.penalty_sd(name, number)
        return {"prior": {"form": "normal", "mean": mean, "sd": sd}} if sd else {}

    def filled(self, values: np.ndarray, what: str) -> np.ndarray:
        """ASAP would use a negative value as it stands, but it can only mean a missing one."""
        if not (values < 0).any():
            return values
        table = pd.DataFrame(values).where(values >= 0).ffill().bfill().ffill(axis=1).bfill(axis=1)
        path = self.line("maturity").path
        if table.isna().any(axis=None):
            raise InputError(f"{path}: every value of {what} is negative. Give some.")
        self.notes.append(
            f"{path}: {(values < 0).sum()} negative values of {what} are taken as missing, and "
            "have that of the same age in the year before, or else the year after."
        )
        return table.to_numpy()

    def add_at_age(self, quantity: str, values: np.ndarray, fleet: str = "") -> None:
        values = self.filled(values, f"{fleet} {quantity}".replace("_", " ").strip())
        rows = at_age(values, self.file.years, self.ages, fleet=fleet, quantity=quantity)
        self.tables["at_age"].append(rows)
