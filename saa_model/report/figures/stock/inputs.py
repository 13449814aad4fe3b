"""The data that an assessment was given."""

import numpy as np
from matplotlib.axes import Axes

from saa_model.inference.optimise.result import Fit
from saa_model.report.style import (
    SERIES,
    label_text,
    legend_below,
    on_axes,
    thousands_axis,
    year_axis,
)


@on_axes
def coverage(fit: Fit, ax: Axes) -> None:
    """The years in which each fleet has each kind of data. Open circles are not fitted, or
    are assumed catches."""
    assessment = fit.assessment
    catch = assessment.catch
    tables = {
        "Catch": catch[catch["catch"] > 0].assign(use=lambda rows: ~rows["assumed"]),
        "Index": assessment.indices,
        "Ages": assessment.age_compositions,
    }
    labels: list[str] = []
    for color, (kind, table) in zip(SERIES, tables.items(), strict=False):
        for fleet, rows in table.groupby("fleet"):
            used = rows.groupby("year")["use"].any()
            faces = [color if fitted else "white" for fitted in used]
            ax.scatter(used.index, np.full(len(used), len(labels)), 26, faces, edgecolors=color)
            labels.append(f"{kind}: {label_text(fleet)}")
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    year_axis(ax)


@on_axes
def catch(fit: Fit, ax: Axes) -> None:
    """The reported catch by fishery, or the model's total if some is reported in numbers."""
    assessment = fit.assessment
    settings = assessment.settings
    units = {settings.fleets[name].catch_units for name in settings.fisheries}
    if len(units) == 1:
        table = assessment.catch.pivot_table("catch", "year", "fleet", "sum", fill_value=0)
    else:
        table = fit.timeseries[["catch"]]
    bottom = np.zeros(len(table))
    for number, (fleet, values) in enumerate(table.items()):
        label = label_text(fleet) if table.shape[1] > 1 else None
        ax.bar(table.index, values, bottom=bottom, color=SERIES[number % len(SERIES)], label=label)
        bottom += values.to_numpy()
    if (assumed := table.index.isin(assessment.assumed_years)).any():
        ax.bar(table.index[assumed], bottom[assumed], fill=False, hatch="////", label="Assumed")
    ax.set_ylabel("Catch (thousands of fish)" if units == {"thousands"} else "Catch (t)")
    year_axis(ax)
    thousands_axis(ax)
    legend_below(ax, columns=3)
