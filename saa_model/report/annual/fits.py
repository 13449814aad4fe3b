"""The page's account of how the model fits the indices and the ages."""

from collections.abc import Iterator

from saa_model.inference.optimise.result import Fit
from saa_model.report.annual.wording import years
from saa_model.report.figures.intervals import Z_95
from saa_model.report.figures.stock import age_fit, index_fit
from saa_model.report.page import Block, Heading, Paragraph, Picture, format_number
from saa_model.report.style import new_figure


def indices(fit: Fit) -> Iterator[Block]:
    for fleet in index_fit.index_fleets(fit):
        rows = fit.indices[(fit.indices["fleet"] == fleet) & fit.indices["used"]]
        caption = f"Fit to the index of {fleet}. Bars are 95% intervals, after any added error."
        if len(rows):
            inside = (rows["standardised_residual"].abs() <= Z_95).sum()
            caption += (
                f" The estimate is inside {inside} of the {len(rows)}. The root mean square log "
                f"residual is {(rows['residual'] ** 2).mean() ** 0.5:.2f}, against a mean log SE "
                f"of {rows['log_se'].mean():.2f}; catchability is "
                f"{format_number(rows['q'].iloc[-1])}."
            )
        yield Picture(index_fit.index(fit, fleet=fleet), f"index_{fleet}", caption)


def ages(fit: Fit) -> Iterator[Block]:
    for fleet in age_fit.age_fleets(fit):
        pooled = age_fit.pooled(fit, fleet)
        observed, expected = pooled["observed"], pooled["expected"]
        given, weighted = (pooled[f"{kind}_sample_size"].mean() for kind in ("input", "effective"))
        yield Heading(f"Ages of {fleet}")
        yield Paragraph(
            f"Samples cover {years(pooled['year'].values)}. A year's sample size averages "
            f"{given:,.0f} as given and {weighted:,.1f} after weighting. Any seasons and sexes are "
            "pooled within each year, and the last age includes older fish."
        )
        overall = (
            pooled[["observed", "expected"]].weighted(pooled["effective_sample_size"]).mean("year")
        )
        commonest = overall.sel(age=overall["observed"].idxmax())
        yield Picture(
            age_fit.aggregated(fit, ax=new_figure(height=3.1)[1], fleet=fleet),
            f"ages_aggregated_{fleet}",
            f"Ages over all years. Age {int(commonest['age'])} is the commonest: "
            f"{commonest['observed']:.0%} of the fish, against {commonest['expected']:.0%} in the "
            "model.",
        )
        misfit = abs(observed - expected).sum("age") / 2
        yield Picture(
            age_fit.by_year(fit, fleet),
            f"ages_by_year_{fleet}",
            "Ages by year: observed (bars) and estimated (line), with the sample size n as given "
            f"and after any weighting. The closest fit is {int(misfit.idxmin())}, with "
            f"{misfit.min():.0%} of fish at the wrong age, and the worst is "
            f"{int(misfit.idxmax())}, with {misfit.max():.0%}.",
        )
        gap = ((observed - expected) * pooled["age"]).sum("age")
        yield Picture(
            age_fit.mean_age(fit, ax=new_figure(height=3.3)[1], fleet=fleet),
            f"mean_age_{fleet}",
            "Mean age, with the 95% intervals that the weighted sample sizes imply. Observed and "
            f"estimated differ by {abs(gap).mean():.2f} years on average, and most in "
            f"{int(abs(gap).idxmax())}.",
        )
        residuals = age_fit.pearson_residuals(pooled).to_series().dropna()
        year, age = residuals.abs().idxmax()
        yield Picture(
            age_fit.residual_bubbles(fit, fleet=fleet),
            f"age_residuals_{fleet}",
            "Pearson residuals of the ages, in proportion to each bubble's area. The largest is "
            f"{format_number(residuals[year, age], 2)}, at age {age} in {year}. A row of one sign "
            "points to selectivity, and a diagonal to a cohort.",
        )
