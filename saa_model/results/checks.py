"""The pass-or-fail record that results give of themselves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """One line of a checklist. `meaning` is a plain sentence on what this outcome says, and
    `fit` says which fit it is about, in a list that has several."""

    name: str
    value: str
    threshold: str
    passed: bool
    meaning: str
    fit: str = ""

    def __str__(self) -> str:
        line = f"{'pass' if self.passed else 'FLAG'}  {self.name}: {self.value} ({self.threshold})"
        return line if self.passed else f"{line}\n      {self.meaning}"


def check(name: str, value: str, threshold: str, passed: object, good: str, bad: str) -> Check:
    """A check whose meaning is `good` if it passed and `bad` if not."""
    return Check(name, value, threshold, bool(passed), good if passed else bad)
