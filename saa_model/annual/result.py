"""The result of an annual assessment: saving it, opening it and summing it up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

import pandas as pd
from matplotlib.figure import Figure

from saa_model.annual import outputs
from saa_model.annual.descriptions import INDEX, REPORT, WORKBOOK
from saa_model.annual.folder import damaged, is_unchanged, read_manifest, replace_run, run_folder
from saa_model.annual.stages import FIRST, plan
from saa_model.annual.stamp import Outcome, stamped
from saa_model.batch.runner import count_workers
from saa_model.batch.sharing import shared, team
from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.inference.optimise.result import Fit
from saa_model.report.annual import first_screen
from saa_model.report.annual.checklist import checklist
from saa_model.report.annual.headlines import summary_lines
from saa_model.report.annual.run import Record, Run
from saa_model.report.rendering import VECTOR_FORMATS

SHEETS = "report_tables"  # in the manifest: the checksum of the page's tables in the workbook
REDRAWN = {INDEX, REPORT, WORKBOOK}


@dataclass(frozen=True, eq=False, repr=False)
class Annual(Run):
    """`annual.fit` is the base model, and `annual["retrospective"]` one stage's result."""

    def summary(self) -> str:
        """Status, biomass, advice and warnings, in a few lines."""
        return "\n".join(summary_lines(self))

    def checklist(self) -> pd.DataFrame:
        """Every diagnostic's value, threshold, outcome and meaning."""
        return checklist(self)

    def plot(self) -> Figure:
        return self.fit.plot()

    def save(self, folder: str | Path) -> Path:
        """Write every result, its tables and the report, in place of any earlier run's."""
        files, saved = outputs.result_files(self), outputs.result_paths(self)
        report, sheets, is_whole = outputs.report_files(self, files)
        records = {
            name: record._asdict() | {"file": saved.get(name)}
            for name, record in self.records.items()
        }
        manifest = {"quick": self.quick, "stages": records, SHEETS: outputs.sheets_checksum(sheets)}
        files = {WORKBOOK: outputs.workbook(sheets, files), **files, **report}
        replace_run(user_path(folder), files, manifest, _stamp(self, (), is_whole))
        return user_path(folder)

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read what `save` wrote. A result that has changed since counts as a failed stage."""
        folder = run_folder(folder)
        manifest = read_manifest(folder)
        try:
            annual = cls(bool(manifest["quick"]))
            files = {name: entry["file"] for name, entry in manifest["stages"].items()}
            for name, entry in manifest["stages"].items():
                annual.records[name] = Record(*(entry[key] for key in Record._fields))
            changed = {
                name: f"{file} is missing, or has changed since `saa assess` wrote it."
                for name, file in files.items()
                if file and not is_unchanged(folder, file, manifest["files"])
            }
            first = folder / files[FIRST]
        except (KeyError, TypeError, AttributeError) as error:
            raise damaged(folder) from error
        for name in changed.keys() & {FIRST, "francis"}:
            raise InputError(f"{folder}: {changed[name]} Run `saa assess` again.")
        annual.results[FIRST] = given = Fit.open(first)
        opening = {}
        for name, stage in plan(given.assessment).items():
            if name in changed:
                annual.records[name] = Record(stage.title, "failed", changed[name])
            elif files.get(name) and name != FIRST:
                opening[name] = partial(stage.result.open, folder / files[name])
        annual.results.update(zip(opening, shared(list(opening.values())), strict=True))
        return annual

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return first_screen(self)


def rebuild_report(
    folder: str | Path, *, figures: Sequence[str] = (), workers: int | None = 1
) -> Annual:
    """Draw report.html and its figures again from the results saved in `folder`.

    `figures` may name "pdf" and "svg", to have each figure in those formats as well as a PNG.
    `workers` is the number of processes that draw.
    """
    formats = [figures] if isinstance(figures, str) else list(figures)
    if unknown := [name for name in formats if name not in VECTOR_FORMATS]:
        raise InputError(
            f"Figures cannot be written as {unknown[0]!r}. Choose {' or '.join(VECTOR_FORMATS)}; "
            "a PNG is always written."
        )
    folder = run_folder(folder)
    with team(count_workers(workers)):
        annual, manifest = Annual.open(folder), read_manifest(folder)
        kept = {name: x for name, x in manifest["files"].items() if not name.startswith("figures/")}
        present = [name for name in kept if (folder / name).exists()]
        # A page that reports a missing file would be out of date once that was put back.
        is_intact = all(is_unchanged(folder, name, kept) for name in kept.keys() - REDRAWN)
        files, sheets, is_whole = outputs.report_files(annual, present, formats)
        # The workbook's other sheets come from the results, which have not changed.
        checksum = outputs.sheets_checksum(sheets)
        if manifest.get(SHEETS) != checksum or not (folder / WORKBOOK).is_file():
            tables = outputs.result_files(annual, tables_only=True)
            files[WORKBOOK] = outputs.workbook(sheets, tables)
        stamp = _stamp(annual, formats, is_whole and is_intact)
        replace_run(folder, files, manifest | {SHEETS: checksum}, stamp, kept)
    return annual


def _stamp(annual: Annual, formats: Sequence[str], is_final: bool) -> Callable[..., dict[str, Any]]:
    outcome = Outcome(annual.summary(), bool(annual.converged)) if is_final else None
    return partial(stamped, formats=formats, outcome=outcome)
