"""All the files of one Stock Synthesis model."""

from dataclasses import dataclass
from pathlib import Path

from saa_model.errors import InputError
from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.reading.control.depletion import apply_depletion_phases
from saa_model.formats.ss3.reading.control.file import Control, read_control
from saa_model.formats.ss3.reading.data import Data
from saa_model.formats.ss3.reading.data_file import read_data
from saa_model.formats.ss3.reading.forecast import Forecast, read_forecast
from saa_model.formats.ss3.reading.par_file import apply_par_file
from saa_model.formats.ss3.reading.parameter_lines import LineReader
from saa_model.formats.ss3.reading.starter import Starter, read_starter
from saa_model.formats.ss3.reading.tokens import Tokens, between, find_file, malformed
from saa_model.formats.ss3.reading.weights_file import Weights, read_weights


@dataclass(frozen=True)
class Files:
    starter: Starter
    data: Data
    forecast: Forecast
    control: Control
    weights: Weights | None
    last_fitted_year: int  # earlier than the last year in a retrospective run


def read_files(folder: Path, findings: Findings, par: Path | None = None) -> Files:
    """`par` takes the place of any par file that the starter asks for."""

    def open_file(name: str, purpose: str) -> Tokens:
        return Tokens.open(folder, name, purpose, findings)

    starter = read_starter(open_file("starter.ss", "which every such model needs"))
    legacy = starter.legacy
    tokens = open_file(starter.data_file, "which starter.ss names as the data file")
    data = read_data(tokens, legacy, findings)
    last_fitted = data.last_year + starter.retrospective
    if last_fitted < data.first_year:
        raise malformed(starter.retrospective, "a retrospective year after the first year")
    tokens = open_file("forecast.ss", "which decides how late recruitment is estimated")
    forecast = read_forecast(tokens, data, legacy)
    years = between(data.first_year, data.last_year + forecast.years)
    tokens = open_file(starter.control_file, "which starter.ss names as the control file")
    control = read_control(
        LineReader(tokens, legacy, findings, years, data.last_year), data, last_fitted
    )

    apply_depletion_phases(control, data)
    if par and legacy:
        raise InputError(f"Cannot read {par}: the par files of version 3.24 are not supported.")
    if par and not findings.refusals:
        tokens = Tokens.open(par.parent, par.name, "which was given for the values", findings)
        apply_par_file(tokens, control, data, years[-1])
    elif starter.use_par_file and legacy:
        findings.refuse(starter.use_par_file.place, "starting values from a 3.24 par file")
    elif starter.use_par_file and not findings.refusals:
        name = "ss.par" if find_file(folder, "ss.par") else "ss3.par"
        name = "ss3.par" if find_file(folder, "ss3.par") else name
        tokens = open_file(name, "from which starter.ss takes the starting values")
        apply_par_file(tokens, control, data, years[-1])
    weights = None
    if control.biology.empirical_weights:
        tokens = open_file("wtatage.ss", "which the control file asks for")
        weights = read_weights(tokens, data, between(years[0], years[-1] + 1), legacy)
    return Files(starter, data, forecast, control, weights, last_fitted)
