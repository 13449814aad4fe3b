"""The main figure of a fishery's summary."""

from typing import cast

from matplotlib.figure import Figure

from saa_model.fishery.summary import Fishery
from saa_model.report.figures.catch import logbook, measured_fish


def plot(result: Fishery) -> Figure:
    """Catch and effort or, without a logbook, mean length."""
    if "catch_by_year" in result.groups:
        return logbook.by_year(result)
    return cast(Figure, measured_fish.mean_length(result).figure)
