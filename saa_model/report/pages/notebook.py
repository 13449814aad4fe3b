"""A result in a notebook: its summary, with real tables, and its main figure."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any

import pandas as pd

from saa_model.assessment.labels.words import capital, rounded, spelled_out
from saa_model.inference.optimise.result import Fit
from saa_model.inference.sample.result import Posterior
from saa_model.report.page import Block, Checklist, Notice, Paragraph, Picture, Table, fragment
from saa_model.results.checks import Check
from saa_model.results.result import Result
from saa_model.results.summaries import TextTable

MOST_ROWS, LAST_YEARS = 20, 5
HEADINGS = {
    "ssb_total": "Total spawning biomass (t)",
    "ssb_total_se": "SE",
    "depletion": "Of unfished",
    "recruits": "Recruits (thousands)",
    "catch": "Catch (t)",
    "q05": "5%",
    "q95": "95%",
    "r_hat": "R-hat",
    "ess_bulk": "Effective draws",
    "p_value": "p",
    **{name: name.upper() for name in ("cv", "mase", "rmse", "sdnr")},
}
SERIES_FORMATS = dict.fromkeys(("ssb_total", "ssb_total_se", "recruits"), rounded) | {
    "depletion": "{:.0%}".format
}


def notebook_html(result: Result) -> str:
    summary = result.summary()
    parts: list[Any] = getattr(summary, "parts", None) or summary.splitlines()
    tables: list[Table] = []
    if isinstance(result, Fit | Posterior):
        tables = list(_estimates(result))
    elif not any(isinstance(part, TextTable) for part in parts):
        tables = list(_saved_tables(result))
        parts = _without_listings(parts) if tables else parts
    picture = Picture(result.plot(), result.kind, "", f"The main figure of: {parts[0]}")
    return fragment(str(parts[0]), [*_blocks(parts[1:]), *tables, picture])


def _blocks(parts: Sequence[Any]) -> Iterator[Block]:
    for are_checks, group in groupby(parts, lambda part: isinstance(part, Check)):
        if are_checks:
            yield Checklist(list(group))
            continue
        for part in group:
            if isinstance(part, TextTable):
                yield _table(part.rows, formats=part.formats)
            elif part.startswith("Warning: "):
                yield Notice(part.removeprefix("Warning: "), "Warning")
            else:
                yield Paragraph(part)


def _without_listings(lines: Sequence[Any]) -> list[Any]:
    """A summary's indented lines are rows of the result's tables, which take their place."""

    def is_row(line: object) -> bool:
        return isinstance(line, str) and line.startswith(" ")

    return [
        line
        for line, following in pairwise([*lines, ""])
        if not is_row(line) and not (is_row(following) and str(line).endswith(":"))
    ]


def _table(rows: pd.DataFrame, caption: str = "", **options: Any) -> Table:
    """The package's own column names become headings. Others, such as "Tier 2", are kept."""
    names = (x for x in (*rows.index.names, *rows) if re.fullmatch(r"[a-z][a-z0-9_]*", str(x)))
    headings = {name: HEADINGS.get(str(name)) or capital(spelled_out(str(name))) for name in names}
    return Table(rows, caption, headings=headings, **options)


def _saved_tables(result: Result) -> Iterator[Table]:
    """The first is shown, and the others are folded."""
    files = result.files().items()
    tables = [(name, x) for name, x in files if isinstance(x, pd.DataFrame) and len(x)]
    for number, (name, rows) in enumerate(tables):
        cut = f", the first {MOST_ROWS} of {len(rows):,} rows" * (len(rows) > MOST_ROWS)
        yield Table(rows.head(MOST_ROWS), name + cut, folded=number > 0)


def _estimates(result: Fit | Posterior) -> Iterator[Table]:
    series, parameters = result.timeseries.tail(LAST_YEARS), result.parameters
    if isinstance(result, Fit):
        caption, columns = "The last years", ["value", "se"]
        parameters = parameters[parameters["estimated"]]
    else:
        caption, columns = (
            "The last years, in medians",
            ["median", "q05", "q95", "r_hat", "ess_bulk"],
        )
        series = series.rename(columns=lambda name: name.removesuffix("_median"))
    shown = series.filter(["ssb_total", "ssb_total_se", "depletion", "recruits", "catch", "f"])
    yield _table(shown, caption, formats=SERIES_FORMATS | {"catch": "{:,.0f}".format})
    scalars = [named.name for named in result.assessment.scalars]
    if len(rows := parameters.loc[parameters.index.isin(scalars), columns]):
        formats = dict.fromkeys(columns, ".4g") | {"r_hat": ".3f", "ess_bulk": ",.0f"}
        caption = "The estimated parameters, but for deviations"
        yield _table(rows, caption, formats=formats, folded=len(rows) > MOST_ROWS)
