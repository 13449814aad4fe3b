"""The result of an annual assessment: saving it, opening it and summing it up."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Self

import pandas as pd
from matplotlib.figure import Figure

from saa_model.annual.folder import MANIFEST, damaged, is_unchanged, read_manifest, replace_run
from saa_model.annual.stages import FIRST, Stage, plan
from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.files.writing import Content
from saa_model.inference.optimise.result import Fit
from saa_model.report.annual import annual_page, first_screen
from saa_model.report.annual.checklist import checklist
from saa_model.report.annual.fishery import status_of
from saa_model.report.annual.headlines import summary_lines
from saa_model.report.annual.run import Record, Run

REPORT = "report.html"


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
        stages = plan(self[FIRST].assessment)
        files: dict[str, Content] = {}
        saved = {}
        for name, result in self.results.items():
            place = self._place(name, stages[name])
            files |= {str(place / file): content for file, content in result.all_files().items()}
            saved[name] = str(place / f"{result.kind}.nc")
        files |= self._gathered_tables() | self._page_files()
        records = {
            name: record._asdict() | {"file": saved.get(name)}
            for name, record in self.records.items()
        }
        replace_run(user_path(folder), files, {"quick": self.quick, "stages": records})
        return user_path(folder)

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read what `save` wrote. A result that has changed since counts as a failed stage."""
        folder = _folder(folder)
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
        for name, stage in plan(Fit.open(first).assessment).items():
            if name in changed:
                annual.records[name] = Record(stage.title, "failed", changed[name])
            elif files.get(name):
                annual.results[name] = stage.result.open(folder / files[name])
        return annual

    def _place(self, name: str, stage: Stage) -> PurePosixPath:
        """The base model's files are at the top, where every other command looks for a fit."""
        return PurePosixPath("" if self[name] is self.fit else stage.folder)

    def _gathered_tables(self) -> dict[str, Content]:
        tables: dict[str, Content] = {"checklist.csv": self.checklist()}
        if "francis" in self:
            tables["weights.csv"] = self["francis"].weights
        if "fishery" in self.records:
            tables["status_class.json"] = status_of(self)._asdict()
        if profiles := {result.parameters[0]: result.table for result in self.profiles}:
            tables["profile.csv"] = pd.concat(profiles, names=["parameter", None]).droplevel(1)
        return tables

    def _page_files(self) -> dict[str, Content]:
        return annual_page(self).files(REPORT)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return first_screen(self)


def rebuild_report(folder: str | Path) -> Annual:
    """Draw report.html and its figures again from the results saved in `folder`."""
    folder = _folder(folder)
    annual, manifest = Annual.open(folder), read_manifest(folder)
    kept = {name: x for name, x in manifest["files"].items() if not name.startswith("figures/")}
    replace_run(folder, annual._page_files(), manifest, kept)
    return annual


def _folder(path: str | Path) -> Path:
    path = user_path(path)
    return path.parent if path.name in (MANIFEST, REPORT) else path
