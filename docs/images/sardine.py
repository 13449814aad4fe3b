"""Redraw the README's figure: python docs/images/sardine.py"""

from pathlib import Path

import saa_model as saa
from saa_model.report.figures import population
from saa_model.report.style import PALETTE, legend_below, new_figure, png_bytes

fit = saa.fit("south_australia")
francis, surveys = saa.reweight(fit).timeseries, fit.indices
figure, ax = new_figure(width=8, height=3.7)
levels = fit.assessment.settings.advice.reference_points.given
population.biomass(fit, ax, {name: levels[name] for name in ("limit", "target")})
ax.lines[0].set_label("Published weights")
ax.plot(francis["ssb_total"], color=PALETTE["orange"], label="Francis weights")
both_sexes = surveys["observed"] / fit.estimates["fraction_female"]
ax.plot(surveys["year"], both_sexes, "o", color=PALETTE["black"], ms=3.5, label="Egg survey")
ax.set_title(fit.assessment.name, loc="left", weight="bold", size=10.5)
legend_below(ax)
Path(__file__).with_suffix(".png").write_bytes(png_bytes(figure, dpi=110))
