"""The standard error of a logarithm, from a CV, a standard error or 95% limits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from saa_model.files.tables.cells import is_missing
from saa_model.files.tables.forms.form import Finish, Part, Reading
from saa_model.files.tables.headings import SPELLINGS, Column

Z_95 = 1.959963984540054
# No CV or standard error of a logarithm is typically above the first, and no CV below the second.
LARGEST_RELATIVE, SMALLEST_CV = 3, 0.005
FROM_CV = "sqrt(ln(1 + CV^2))"


def _limit(side: str, *short: str) -> tuple[str, ...]:
    words = (side, *short, *(f"{side}_{x}" for x in ("ci", "cl", "limit", "bound")), f"ci_{side}")
    stated = [(f"{x}{level}", f"{level}{x}") for x in words for level in ("95", "95%")]
    inner = [f"{side}{level}{x}" for level in ("95", "95%") for x in ("ci", "cl", "limit")]
    return (*words[1:], *inner, *(name for pair in stated for name in pair))


# In order of preference.
HEADINGS = {
    "cv": ("coefficient_of_variation",),
    "cv_percent": ("cv%", "%cv", "cv_pct", "percent_cv"),
    "absolute_se": ("se_absolute", "natural_se", "se_natural"),
    "se": ("standard_error", "std_error", "std_err", "se_t", "se_tonnes"),
    "lower": _limit("lower", "lcl", "lci", "lwr", "conf_low"),
    "upper": _limit("upper", "ucl", "uci", "upr", "conf_high"),
}


@dataclass(frozen=True)
class LogError:
    """Where `column`, the standard error of the logarithm of `of`, is absent or blank, it is
    worked out from another measure of error."""

    column: str
    of: str

    def hints(self, columns: Sequence[Column]) -> list[Column]:
        return []

    def prepare(self, reading: Reading) -> Finish | None:
        position = reading.positions().get(self.column)
        if position is not None and not any(map(is_missing, reading.cells(position))):
            return None
        own, units = reading.column(self.column), reading.column(self.of).units
        reading.columns[reading.columns.index(own)] = replace(own, required=False)
        reading.offer(
            Column(name, "number", False, True, aliases, () if name.startswith("cv") else units)
            for name, aliases in HEADINGS.items()
        )
        return partial(self._convert, reading, own.required)

    def _convert(self, reading: Reading, is_required: bool, part: Part) -> list[Part]:
        table, headings = part.table, part.headings
        given = [name for name in HEADINGS if name in table]
        if ("lower" in given) != ("upper" in given):
            heading = headings["lower" if "lower" in given else "upper"]
            raise reading.header_error(f"{heading!r} is only one of two 95% limits. Add the other.")
        if not given:
            if is_required and self.column not in table:
                raise reading.header_error(
                    f"there is no column {self.column!r} for {headings[self.of]!r}. Add it, or one "
                    "of 'cv', 'absolute_se' (in the value's units), or 'lower_95' and 'upper_95'."
                )
            return [part]
        errors = np.array(table.get(self.column, np.full(len(table), np.nan)), float)
        for name in (name for name in given if name != "upper"):
            sources = ["lower", "upper"] if name == "lower" else [name]
            needed = np.isnan(errors) & table[sources].notna().any(axis=1).to_numpy()
            # Zero has no logarithm, and the table's own checks say whether it is allowed.
            needed &= ~(table[self.of] <= 0).to_numpy()
            if needed.any():
                rows = replace(part, table=table[needed])
                fault = f"gives no value, but {headings[name]!r} does. Fill it in."
                rows.refuse(rows.table[self.of].isna(), self.of, fault)
                if not name.startswith("cv"):
                    self._require_same_unit(reading, headings, sources)
                found, formula = self._limits(rows) if name == "lower" else self._single(rows, name)
                errors[needed] = found
                reading.note(
                    f"{self.column} is worked out from "
                    f"{' and '.join(repr(headings[x]) for x in sources)}, as {formula}. It runs "
                    f"from {found.min():.3g} to {found.max():.3g}."
                )
        return [replace(part, table=table.drop(columns=given).assign(**{self.column: errors}))]

    def _single(self, part: Part, name: str) -> tuple[pd.Series, str]:
        cells, value = part.table[name], part.table[self.of]
        part.refuse(cells <= 0, name, "is not more than 0. Correct it.")
        if name == "cv":
            fault = "looks like a percentage. Head the column 'CV (%)', or divide it by 100."
            part.refuse(_typical(part, cells) > LARGEST_RELATIVE, name, fault)
            return _from_cv(cells), FROM_CV
        if name == "cv_percent":
            return _from_cv(cells / 100), f"{FROM_CV} with CV = percentage / 100"
        if name == "se" and not _unit(part.headings[name]):
            is_absolute = _typical(part, cells) > LARGEST_RELATIVE
            part.refuse(
                ~(is_absolute & (_typical(part, cells / value) >= SMALLEST_CV)),
                name,
                f"could be the standard error of {part.headings[self.of]!r} or of its logarithm, "
                f"or a CV. Rename the column 'absolute_se', {self.column!r}, 'cv' or 'CV (%)'.",
            )
        return _from_cv(cells / value), f"{FROM_CV} with CV = SE / {self.of}"

    def _limits(self, part: Part) -> tuple[pd.Series, str]:
        lower, value, upper = (part.table[name] for name in ("lower", self.of, "upper"))
        heading = part.headings[self.of]
        part.refuse(~(lower < value), "lower", f"is not below {heading!r}. Correct it.")
        part.refuse(~(upper > value), "upper", f"is not above {heading!r}. Correct it.")
        # Limits are lognormal or value ± 1.96 SE: whichever has the value nearer its middle.
        positive = lower.where(lower > 0)
        is_lognormal = abs((positive * upper) ** 0.5 - value) <= abs((lower + upper) / 2 - value)
        # A lower limit of 0 may have been cut off there.
        half_width = ((upper - positive) / 2).fillna(upper - value)
        errors = _from_cv(half_width / Z_95 / value)
        errors = errors.mask(is_lognormal, np.log(upper / positive) / (2 * Z_95))
        formulas = {
            "ln(upper / lower) / 3.92 for lognormal 95% limits": is_lognormal.sum(),
            f"{FROM_CV} with CV = half the width / (1.96 {self.of}) for symmetric 95% limits": (
                ~is_lognormal
            ).sum(),
        }
        used = [f"{text} ({count} of {len(value)})" for text, count in formulas.items() if count]
        return errors, ", and ".join(used)

    def _require_same_unit(
        self, reading: Reading, headings: dict[str, str], sources: list[str]
    ) -> None:
        for name in sources:
            if len({_unit(headings[name]), _unit(headings[self.of])} - {None}) > 1:
                raise reading.header_error(
                    f"{headings[name]!r} and {headings[self.of]!r} give different units. "
                    "Convert one of them."
                )


def _from_cv(cv: pd.Series) -> pd.Series:
    return pd.Series(np.sqrt(np.log1p(cv**2)))


def _typical(part: Part, values: pd.Series) -> pd.Series:
    """The median among the rows of the same names, which may have units of their own."""
    names = [part.table[x] for x in part.table if not pd.api.types.is_numeric_dtype(part.table[x])]
    return values.groupby(names or np.zeros(len(values))).transform("median")


def _unit(heading: str) -> str | None:
    """The unit that ends a heading such as `SE (t)`, if it is one that is known."""
    stated = re.search(r"[\s_(\[]([a-z]+)\W*$", heading.lower())
    return SPELLINGS[stated[1]][0] if stated and stated[1] in SPELLINGS else None
