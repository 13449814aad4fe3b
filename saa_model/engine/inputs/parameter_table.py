"""The parameter vector: where each parameter sits, its bounds, and whether it is estimated."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.parameters import RECRUITMENT_DEVIATION, NamedSeries, f_label
from saa_model.assessment.sections.at_age import FAtAge
from saa_model.assessment.sections.curves import YearAgeDeviations
from saa_model.assessment.sections.parameter import Yearly
from saa_model.assessment.sections.settings import Settings
from saa_model.errors import InputError, suggest


class Slot(NamedTuple):
    piece: str
    name: str = ""  # blank in padding, and in years that have no deviation
    value: float = 0.0
    lower: float = -np.inf
    upper: float = np.inf
    estimated: bool = False
    sums_to_zero: bool = False
    process: str = ""
    random: bool = False


@dataclass(frozen=True, eq=False)
class ParameterTable:
    """Each array runs over the whole vector."""

    pieces: tuple[tuple[str, int], ...]
    names: np.ndarray
    values: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    estimated: np.ndarray
    sums_to_zero: np.ndarray
    process: np.ndarray
    random: np.ndarray  # estimated, and integrated out by a fit

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names.tolist()) if name}

    def position(self, name: str) -> int:
        if name not in self.positions:
            raise InputError(f"There is no parameter {name!r}. {suggest(name, self.positions)}")
        return self.positions[name]

    def piece_of(self, run: NamedSeries) -> range:
        """The positions of a run, with its padding."""
        names, lengths = zip(*self.pieces, strict=True)
        number = names.index(_piece(run))
        return range(sum(lengths[:number]), sum(lengths[: number + 1]))

    def vector(self, values: Mapping[str, float]) -> np.ndarray:
        """The whole vector, with those of `values` that are estimated here put in."""
        vector = self.values.copy()
        for name, position in self.positions.items():
            if self.estimated[position] and name in values:
                vector[position] = values[name]
        return vector


def parameter_table(assessment: Assessment, years: range) -> ParameterTable:
    """`years` may run past the assessment's last year, as padding."""
    slots = [*_scalar_slots(assessment)]
    for run in assessment.series:
        slots += _series_slots(run, _labels(run, years, assessment.settings))
    pieces: dict[str, list[Slot]] = {}
    for slot in slots:
        pieces.setdefault(slot.piece, []).append(slot)
    ordered = [slot for piece in pieces.values() for slot in piece]
    _, *columns = map(np.array, zip(*ordered, strict=True))
    return ParameterTable(tuple((name, len(piece)) for name, piece in pieces.items()), *columns)


def _scalar_slots(assessment: Assessment) -> Iterator[Slot]:
    for named in assessment.scalars:
        scalar, piece = named.scalar, named.name
        if named.path[-3:-1] == ("blocks", "periods"):
            piece = f"{piece.rpartition('.')[0]}.blocks"
        elif named.path[-3:-1] == ("deviations", "sd"):
            piece = f"{named.path[1]}.{named.path[2]}_deviation_sd"
        lower, upper = scalar.bounds or (-np.inf, np.inf)
        estimated = scalar.estimate and named.applies
        yield Slot(piece, named.name, scalar.value, lower, upper, estimated, False, named.process)


def _labels(run: NamedSeries, years: range, settings: Settings) -> list[str]:
    """A run of deviations has a slot in every year, so that its own years are only a mask."""
    if run.name == RECRUITMENT_DEVIATION:
        years = range(years.start - settings.population.plus_group, years.stop)
    if run.process == "fishing":
        seasons = range(1, len(settings.population.season_months) + 1)
        return [f_label(settings, year, season) for year in years for season in seasons]
    if isinstance(run.series, YearAgeDeviations | FAtAge):
        return run.series.labels(years)
    return [str(year) for year in years]


def _piece(run: NamedSeries) -> str:
    """To the model, yearly values are blocks of one year."""
    return f"{run.name.rpartition('.')[0]}.blocks" if isinstance(run.series, Yearly) else run.name


def _series_slots(run: NamedSeries, labels: list[str]) -> Iterator[Slot]:
    piece = _piece(run)
    for label in labels:
        if label not in run.estimated:
            yield Slot(piece, value=run.usual if isinstance(run.series, Yearly) else 0)
            continue
        name, balanced = f"{run.name}_{label}", label in run.sum_to_zero
        value, estimated = run.value(label), run.estimated[label]
        random = run.random and estimated
        yield Slot(piece, name, value, *run.bounds(), estimated, balanced, run.process, random)
