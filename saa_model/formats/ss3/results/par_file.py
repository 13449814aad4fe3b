"""Our estimates as the ss3.par of the folder that the model was read from."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import xarray as xr

from saa_model.assessment import Assessment
from saa_model.assessment.parameters import RECRUITMENT_DEVIATION
from saa_model.errors import InputError
from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.ledger import Place
from saa_model.formats.ss3.reading.folder import read_files
from saa_model.formats.ss3.reading.par_file import rate_keys
from saa_model.formats.ss3.reading.parameter_lines import Line, with_dependents
from saa_model.formats.ss3.reading.tokens import between
from saa_model.formats.ss3.translation.context import Context
from saa_model.formats.ss3.translation.model import translate

Vectors = dict[str, list[float]]


def par_text(
    folder: Path, estimates: Mapping[str, float], f: xr.DataArray, objective: float, gradient: float
) -> str:
    """`f` is by year, season and fishery. What the model here does not have keeps its value."""
    writer = _Writer(folder, estimates)
    vectors = writer.vectors(f)
    if lost := sorted(writer.estimated - writer.written):
        raise InputError(f"Stock Synthesis's file has no place for {lost[0]}.")
    header = (
        f"# Number of parameters = {len(writer.estimated)} Objective function value = "
        f"{objective:.15g}  Maximum gradient component = {gradient:.15g}\n"
    )
    rows = (" ".join(f"{float(value):.16g}" for value in values) for values in vectors.values())
    return header + "".join(f"# {x}:\n{row}\n" for x, row in zip(vectors, rows, strict=True) if row)


class _Writer:
    def __init__(self, folder: Path, estimates: Mapping[str, float]) -> None:
        findings = Findings()
        files = read_files(folder, findings)
        if files.starter.legacy:
            raise InputError("The par files of version 3.24 are not supported.")
        self.context, self.estimates = Context(files, findings), estimates
        stock = Assessment.build(*translate(files, folder.name, findings))
        # A translation may copy a line, but the copy keeps its label and place.
        self.names: dict[tuple[str, Place], tuple[str, int]] = {}
        for named in stock.scalars:
            if line := findings.origins.get(named.path):
                self.names[line.label, line.place] = (named.name, line.sign)
        self.estimated = {x.name for x in stock.scalars if x.scalar.estimate and x.applies}
        for run in (run for run in stock.series if run.process != "fishing"):
            self.estimated |= {f"{run.name}_{x}" for x, free in run.estimated.items() if free}
        self.written: set[str] = set()
        self.last_year = files.data.last_year + files.forecast.years

    def vectors(self, f: xr.DataArray) -> Vectors:
        """In ADMB's order."""
        context, control, data = self.context, self.context.control, self.context.data
        rates = (
            float(f.sel(year=year, season=season, fishery=context.names[fleet]))
            for year, season, fleet in rate_keys(control, data)
        )
        has_errors = context.files.forecast.implementation_error > 0
        series = [self._deviations(line) for line in control.all_lines() if line.deviations]
        return {
            "dummy_parm": [1],
            **self._lines("MGparm", control.biology.all_lines()),
            **self._lines("SRparm", with_dependents(control.recruitment.lines)),
            **self._recruitment(),
            "Fcast_impl_error": [0.0] * context.files.forecast.years * has_errors,
            **self._lines("init_F", control.fishing.initial.values()),
            **{f"F_rate[{n}]": [rate] for n, rate in enumerate(rates, 1)},
            **self._lines("Q_parm", control.catchability_lines()),
            **self._lines("selparm", control.selectivity.all_lines()),
            **self._lines("TG_parm", control.tag_lines),
            **{f"parm_dev[{n}]": x for n, x in enumerate(series + self._surfaces(), 1)},
            "checksum999": [999],
        }

    def _take(self, name: str, default: float, sign: int = 1) -> float:
        self.written.add(name)
        return sign * self.estimates[name] if name in self.estimates else default

    def _value(self, line: Line) -> float:
        name, sign = self.names.get((line.label, line.place), ("", 1))
        return self._take(name, line.value, sign)

    def _lines(self, label: str, lines: Iterable[Line]) -> Vectors:
        return {f"{label}[{n}]": [self._value(line)] for n, line in enumerate(lines, 1)}

    def _carried_on(self, values: dict[int, float], autocorrelation: float) -> dict[int, float]:
        """The forecast's estimated deviations take the values that add nothing to the objective."""
        for year in (year for year in values if year > self.context.data.last_year):
            values[year] = autocorrelation * values.get(year - 1, 0)
        return values

    def _recruitment(self) -> Vectors:
        control = self.context.control.recruitment
        read, main = control.deviations, "recdev1" if control.deviations.form == 1 else "recdev2"
        eras = {"recdev_early": read.early}
        if read.form:
            eras |= {main: read.main, "Fcast_recruitments": between(read.main.stop, self.last_year)}
        values = {
            year: self._take(f"{RECRUITMENT_DEVIATION}_{year}", read.values.get(year, 0))
            for years in eras.values()
            for year in years
        }
        if self.context.estimates_late_deviations:
            values = self._carried_on(values, self._value(control.lines[-1]))
        return {label: [values[year] for year in years] for label, years in eras.items()}

    def _deviations(self, line: Line) -> list[float]:
        read = line.deviations
        assert read is not None
        name, sign = self.names.get((line.label, line.place), ("", 1))
        sign = 1 if read.link % 10 == 1 else sign
        given = dict(zip(read.years, read.values, strict=False))
        values = {y: self._take(f"{name}.deviation_{y}", given.get(y, 0), sign) for y in read.years}
        if self.context.estimated(read.phase):
            reverts = read.link % 10 >= 4
            values = self._carried_on(values, self._value(read.autocorrelation) * reverts)
        return list(values.values())

    def _surfaces(self) -> list[list[float]]:
        found = []
        for surface in self.context.control.selectivity.surfaces:
            role, word = ("selectivity", "age") if surface.by_age else ("size_selectivity", "bin")
            name = f"{self.context.names[surface.fleet]}.{role}_deviation"
            labels = [f"{name}_{year}_{word}_{x}" for year in surface.years for x in surface.ages]
            given = surface.values or [0] * len(labels)
            found.append([self._take(*each) for each in zip(labels, given, strict=True)])
        return found
