"""The times of day at which young eggs were spawned."""

import numpy as np
from matplotlib.figure import Figure

from saa_model.depm.timing.records import clock_text, wrapped
from saa_model.depm.timing.spawning_peak import BIN_HOURS, SpawningTime
from saa_model.report.style import ESTIMATE, PALETTE, legend_below, new_figure, styled, year_axis


@styled
def plot(result: SpawningTime) -> Figure:
    start, bins = 3 * round(result.peak_hour / 3) - 12, result.table()
    bins = bins.assign(hour=wrapped(bins["from_hour"], start) + BIN_HOURS / 2).sort_values("hour")
    figure, ax = new_figure()
    ax.bar(bins["hour"], bins["records"], 0.9 * BIN_HOURS, color=PALETTE["sky"], label="Records")
    ax.plot(bins["hour"], bins["smoothed"], color=ESTIMATE, label="Kernel density")
    limits = wrapped(np.array([result.lower_hour, result.upper_hour]), result.peak_hour - 12)
    ax.axvspan(*limits, color=PALETTE["orange"], alpha=0.25, lw=0, label="95% interval of the peak")
    ax.axvline(result.peak_hour, color=PALETTE["vermilion"], label=f"Peak, {result.time}")
    hours = start + np.arange(0, 25, 3)
    ax.set_xticks(hours, [clock_text(hour) for hour in hours.tolist()])
    ax.set(xlabel="Time of the tow, less the age of the stage", xlim=hours[[0, -1]])
    year_axis(ax, "y", f"Records up to stage {result.last_stage}")
    figure.suptitle("Time of spawning" + " (SIMULATED eggs)" * result.simulated)
    legend_below(ax)
    return figure
