"""The data that an assessment was given."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from saa_model.assessment.overview import labelled
from saa_model.assessment.tables import OBSERVATIONS
from saa_model.inference.optimise.result import Fit
from saa_model.report.style import (
    SERIES,
    label_text,
    legend_below,
    on_axes,
    thousands_axis,
    year_axis,
)


def years_with_data(fit: Fit) -> Iterator[tuple[int, str, pd.Series]]:
    """Each series of data: the number of its kind, its name, and whether each year is used."""
    assessment = fit.assessment
    catch, releases = assessment.catch, assessment.rows("tag_releases")
    tables = {"Catch": catch[catch["catch"] > 0].assign(use=lambda rows: ~rows["assumed"])}
    tables |= {kind.label: assessment.rows(table) for table, kind in OBSERVATIONS.items()}
    tables["Tags released"] = releases.assign(fleet=releases["area"].replace("", "all"))
    tables["Tags recaptured"] = assessment.rows("tag_recaptures").assign(use=True)
    for number, (kind, table) in enumerate(item for item in tables.items() if len(item[1])):
        named = table.assign(label=labelled(table, kind).to_numpy())
        if "pool" in named:  # every year of a pool is fitted, though only one holds its values
            in_use = named.groupby(["fleet", "pool"])["use"].transform("any")
            named["use"] |= in_use & (named["pool"] != "")
        for (fleet, label), rows in named.groupby(["fleet", "label"]):
            whose = assessment.labels.area if kind == "Tags released" else assessment.labels.fleet
            name = f"{label_text(label)}: {label_text(whose(fleet))}"
            yield number, name, rows.groupby("year")["use"].any()


@on_axes
def coverage(fit: Fit, ax: Axes) -> None:
    """The years in which each fleet has each kind of data. Open circles are not fitted, or
    are assumed catches."""
    labels: list[str] = []
    size = min(26, (330 / len(fit.assessment.years)) ** 2 + 4)
    for kind, label, used in years_with_data(fit):
        color = SERIES[kind % len(SERIES)]
        faces = [color if fitted else "white" for fitted in used]
        ax.scatter(used.index, np.full(len(used), len(labels)), size, faces, edgecolors=color)
        labels.append(label)
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    year_axis(ax)


@on_axes
def catch(fit: Fit, ax: Axes) -> None:
    """The reported catch by fishery, or the model's total if some is reported in numbers. Dead
    discards are the model's."""
    assessment = fit.assessment
    settings = assessment.settings
    landing = [name for name in settings.fisheries if not settings.fleets[name].bycatch]
    units, series = {settings.fleets[name].catch_units for name in landing}, fit.timeseries
    if len(units) == 1:
        table = assessment.catch.pivot_table("catch", "year", "fleet", "sum", fill_value=0)
        table = table[sorted(landing)]
    else:
        table = series.get("catch_kept", series["catch"]).to_frame("Kept (estimate)")
    has_discards = "catch_kept" in series and units != {"thousands"}
    bottom = np.zeros(len(table))
    for number, (fleet, values) in enumerate(table.items()):
        name = label_text(assessment.labels.fleet(fleet))
        label = name if table.shape[1] > 1 else "Landings" if has_discards else None
        ax.bar(table.index, values, bottom=bottom, color=SERIES[number % len(SERIES)], label=label)
        bottom += values.to_numpy()
    if (assumed := table.index.isin(assessment.assumed_years)).any():
        ax.bar(table.index[assumed], bottom[assumed], fill=False, hatch="////", label="Assumed")
    if has_discards:
        dead = (series["catch"] - series["catch_kept"]).loc[table.index]
        ax.bar(table.index, dead, bottom=bottom, color="#C4C9D1", label="Dead discards (estimate)")
    ax.set_ylabel("Catch (thousands of fish)" if units == {"thousands"} else "Catch (t)")
    year_axis(ax)
    thousands_axis(ax)
    legend_below(ax, columns=3)
