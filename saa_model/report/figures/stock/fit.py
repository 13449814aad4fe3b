"""A fit on one page. Its panels are in `population` and `index_fit`."""

from functools import partial

from matplotlib.figure import Figure

from saa_model.errors import InputError
from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.stock import age_fit, index_fit, inputs, measurement_fit, population
from saa_model.report.style import (
    PALETTE,
    legend_below,
    new_figure,
    plain,
    styled,
)

F_POINTS = {
    "f_msy": ("FMSY", "orange", "--"),
    "f_pa": ("Fpa", "purple", ":"),
    "f_lim": ("Flim", "purple", "-"),
}
BIOMASS_POINTS = {
    "trigger": ("MSY Btrigger", "green", "--"),
    "b_pa": ("Bpa", "black", ":"),
    "b_lim": ("Blim", "vermilion", "-"),
}


@styled
def plot(fit: Fit) -> Figure:
    """Biomass, recruitment, exploitation, and the fit to the first index (or else the catch). A
    model with a `recruitment_age` has its `summary`."""
    if fit.assessment.settings.population.recruitment_age is not None:
        return summary(fit)
    figure, axes = new_figure(2, 2, height=6.4)
    population.biomass(fit, ax=axes[0, 0])
    population.recruitment(fit, ax=axes[0, 1])
    population.exploitation(fit, ax=axes[1, 0])
    (index_fit.index if len(fit.indices) else inputs.catch)(fit, ax=axes[1, 1])
    return _titled(figure, fit)


@styled
def summary(fit: Fit) -> Figure:
    """The four panels of ICES: catch, recruitment, F and spawning biomass, with any of the
    reference points in `[advice.ices]`."""
    figure, ((catch, recruits), (f, biomass)) = new_figure(2, 2, height=6.4)
    inputs.catch(fit, ax=catch)
    population.recruitment(fit, ax=recruits)
    population.fishing_mortality(fit, ax=f)
    population.biomass(fit, ax=biomass, unfished=False)
    for ax, points in ((f, F_POINTS), (biomass, BIOMASS_POINTS)):
        for key, (label, color, style) in points.items():
            if isinstance(level := getattr(fit.assessment.settings.advice.ices, key, None), float):
                ax.axhline(level, color=PALETTE[color], ls=style, lw=1.1, label=label, zorder=1.8)
                ax.set_ylim(top=max(ax.get_ylim()[1], 1.1 * level))
    return _titled(figure, fit)


@styled
def residuals_by_age(fit: Fit) -> Figure:
    """Bubbles by year and age, for each fleet's numbers at age and age compositions."""
    rows = fit.numbers_at_age
    series = dict.fromkeys(zip(rows["fleet"], rows["part"], strict=True)) if len(rows) else {}
    panels = [partial(measurement_fit.residual_bubbles, fleet=x, part=part) for x, part in series]
    panels += [partial(age_fit.residual_bubbles, fleet=x) for x in age_fit.age_fleets(fit)]
    if not panels:
        raise InputError(f"{fit.assessment.name} has no data by age, so it has no such residuals.")
    figure = new_figure(height=0.4 + 3 * len(panels), width=8)[0]
    figure.clear()
    # Compositions' bubbles each have their own scale, and so their own legend.
    for panel, part in zip(panels, figure.subfigures(len(panels), squeeze=False).flat, strict=True):
        panel(fit, ax=part.subplots())
    return figure


def _titled(figure: Figure, fit: Fit) -> Figure:
    legend_below(figure.axes[0], columns=5)
    figure.suptitle(
        plain(fit.assessment.name) + ("" if fit.converged else " (NOT CONVERGED)"), wrap=True
    )
    return figure
