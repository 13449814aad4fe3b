"""The page's account of how the model fits each kind of data."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr

from saa_model.inference.kinds import Kind, kinds_of
from saa_model.inference.optimise.result import Fit
from saa_model.report.annual.wording import years
from saa_model.report.figures.intervals import Z_95
from saa_model.report.figures.stock import composition_fit, index_fit, measurement_fit, tag_fit
from saa_model.report.figures.stock.composition_fit import UNITS
from saa_model.report.page import Block, Heading, Paragraph, Picture, format_number
from saa_model.report.style import new_figure


def _inside(rows: pd.DataFrame) -> str:
    rows = rows[rows["used"]]
    inside = (rows["standardised_residual"].abs() <= Z_95).sum()
    return f" The estimate is inside {inside} of the {len(rows)}." if len(rows) else ""


def _bars(section: Any) -> str:
    is_normal = not getattr(section, "distribution", "").endswith(("student_t", "truncated_normal"))
    return f"Bars are {'95% intervals' if is_normal else '1.96 SE'}, after any added error."


def _label(fit: Fit, fleet: object) -> str:
    return fit.assessment.labels.fleet(fleet)


def _name(*words: object) -> str:
    """Of a figure's file."""
    return "_".join(str(word) for word in words if word not in ("", "all", "combined"))


def indices(fit: Fit) -> Iterator[Block]:
    for fleet in index_fit.index_fleets(fit):
        rows = fit.indices[(fit.indices["fleet"] == fleet) & fit.indices["used"]]
        bars = _bars(fit.assessment.settings.fleets[fleet].index)
        caption = f"Fit to the index of {_label(fit, fleet)}. {bars}{_inside(rows)}"
        if len(rows):
            scale, errors = (
                ("log ", "log_se") if rows["log_se"].notna().any() else ("", "normal_se")
            )
            spread, error = (rows["residual"] ** 2).mean() ** 0.5, rows[errors].mean()
            caption += (
                f" The root mean square {scale}residual is {format_number(spread, 2)}, against a "
                f"mean {scale}SE of {format_number(error, 2)}; catchability is "
                f"{format_number(rows['q'].iloc[-1])}."
            )
        yield Picture(index_fit.index(fit, fleet=fleet), f"index_{fleet}", caption)


def measurements(fit: Fit) -> Iterator[Block]:
    kinds = (
        ("discards", "Discards", measurement_fit.discards, "discards", ()),
        (
            "mean_weights",
            "Mean sizes",
            measurement_fit.mean_weight,
            "mean_weight",
            ("quantity", "part"),
        ),
        (
            "sizes_at_age",
            "Sizes at age",
            measurement_fit.size_at_age,
            "size_at_age",
            ("quantity", "part", "sex"),
        ),
    )
    for data, title, draw, key, columns in kinds:
        table = getattr(fit, data)
        if table.empty:
            continue
        yield Heading(title)
        for (fleet, *values), rows in table.groupby(["fleet", *columns]):
            choices = dict(zip(columns, values, strict=True))
            subject = f"mean {choices['quantity']}" if choices else "discards, dead or alive,"
            subject += " at age" * (data == "sizes_at_age")
            bars = _bars(fit.assessment.settings.fleets[fleet].section(key))
            caption = f"Fit to the {subject} of {_label(fit, fleet)}. {bars}{_inside(rows)}"
            if "sex" in choices and rows["year"].nunique() > 1:
                caption += " Within each age, the years run from left to right."
            ax = draw(fit, new_figure(height=3.1)[1], fleet, **choices)
            yield Picture(ax, _name(data, fleet, *values), caption)


def numbers_at_age(fit: Fit) -> Iterator[Block]:
    if fit.numbers_at_age.empty:
        return
    yield Heading("Numbers at age")
    for (fleet, part), rows in fit.numbers_at_age.groupby(["fleet", "part"]):
        whose = _label(fit, fleet) + f" ({part})" * (part != "all")
        caption = f"Fit to the numbers at age of {whose}. Bars are 95% intervals.{_inside(rows)}"
        figure = measurement_fit.numbers_at_age(fit, str(fleet), str(part))
        yield Picture(figure, _name("numbers_at_age", fleet, part), caption)
        yield Picture(
            measurement_fit.residual_bubbles(fit, new_figure(height=3.2)[1], str(fleet), str(part)),
            _name("residuals_at_age", fleet, part),
            f"Standardised residuals of {whose}. Runs of one sign along a year, an age or a "
            "cohort show what the model misses.",
        )


def prevalence(fit: Fit) -> Iterator[Block]:
    if fit.prevalence.empty or not fit.prevalence["used"].any():
        return
    yield Heading("Prevalence")
    for fleet, rows in fit.prevalence.query("used").groupby("fleet"):
        figure, axes = new_figure(1, 2, height=3.1)
        for ax, by in zip(axes, ("length", "year"), strict=True):
            measurement_fit.prevalence(fit, ax, str(fleet), by)
        infected, expected, tested = rows[["observed", "expected", "sample_size"]].sum()
        yield Picture(
            figure,
            _name("prevalence", fleet),
            f"Fit to the prevalence of {_label(fit, fleet)}: {infected:,.0f} of {tested:,.0f} "
            f"fish were infected, against {expected:,.0f} in the model.",
        )


def tags(fit: Fit) -> Iterator[Block]:
    if fit.tags.empty or not fit.tags["used"].any():
        return
    figure, axes = new_figure(2, 2, width=7, height=5.6)
    for ax, by in zip(axes.flat, tag_fit.GROUPINGS, strict=True):
        tag_fit.recaptures(fit, ax, by)
    totals = fit.tags.query("used")[["observed", "expected"]].sum()
    yield Heading("Tags")
    yield Picture(
        figure,
        "tags",
        f"Recaptures of tags: {totals['observed']:,.0f} are fitted, against "
        f"{totals['expected']:,.0f} in the model. A release's last period holds all later ones.",
    )


def compositions(fit: Fit) -> Iterator[Block]:
    for kind in (kind for kind in kinds_of(fit.assessment) if kind.axis):
        for fleet, part in composition_fit.sampled(fit, kind):
            samples = composition_fit.pooled(fit, kind.data, fleet, part)
            given, weighted = (samples[f"{x}_sample_size"].mean() for x in ("input", "effective"))
            details = ", ".join(x for x in (kind.method, part) if x not in ("", "all"))
            title = kind.data.partition(":")[0].replace("_", " ").replace("pat", "growth pat")
            title = f"{title.capitalize()} of {_label(fit, fleet)}"
            yield Heading(title + f" ({details})" * bool(details))
            tail = {"age": "age includes older", "pattern": ""}.get(
                kind.axis, "bin includes larger"
            )
            sizes = f"A year's sample size averages {given:,.0f} as given and {weighted:,.1f} after"
            sizes += " weighting"
            if not given > 0:
                sizes = (
                    f"No sample size is given; their scatter implies {weighted:,.0f} fish a year"
                )
            yield Paragraph(
                f"Samples cover {years(samples['year'].values)}. {sizes}. Any seasons and sexes "
                f"are pooled within each year{f', and the last {tail} fish' if tail else ''}."
            )
            name = _name(kind.method, fleet, part)
            if kind.is_conditional:
                by_length = composition_fit.pooled(fit, kind.data, fleet, part, by="length")
                yield _mean(by_length, f"mean_age_at_length_{name}")
                yield _residuals(by_length, f"age_at_length_residuals_{name}")
                yield from _over_years(samples, f"mean_age_at_length_by_year_{name}")
                continue
            yield _aggregated(fit, kind, samples, part, f"{kind.axis}s_aggregated_{name}")
            if samples.sizes["year"] > 1:
                yield _by_year(samples, f"{kind.axis}s_by_year_{name}")
            if kind.axis != "pattern":
                yield from _over_years(samples, f"mean_{kind.axis}_{name}")
                yield _residuals(samples, f"{kind.axis}_residuals_{name}")


def _place(samples: xr.Dataset, label: float) -> str:
    """Such as "age 3", or "length 20 cm", from a bin's label."""
    quantity, labels = samples.attrs["quantity"], samples[samples["observed"].dims[-1]].values
    number = labels.tolist().index(label)
    if quantity == "pattern":
        return f"pattern {samples.attrs['names'][number]}"
    if quantity == "age":
        return f"age {label:g}"
    lower, upper = samples.attrs["edges"][number : number + 2]
    return f"{quantity} {lower:g}–{upper:g} {UNITS[quantity]}"


def _aggregated(fit: Fit, kind: Kind, samples: xr.Dataset, part: str, name: str) -> Picture:
    fleet, rows = samples.attrs["fleet"], kind.rows(fit.assessment).query("use")
    rows = rows[(rows["fleet"] == fleet) & (rows["part"] == part)]
    split = rows[rows["sex"] == "split"]
    sexes = [
        sex
        for sex, prefix in (("female", ""), ("male", "male_"))
        if sex in set(rows["sex"]) or (split.filter(regex=rf"^{prefix}[a-z]+_\d") > 0).any().any()
    ]
    panels = [samples] + [
        composition_fit.pooled(fit, kind.data, fleet, part, x).assign_attrs(title=f"{x.title()}s")
        for x in (sexes if len(sexes) == 2 else ())
    ]
    figure, axes = new_figure(1, len(panels), height=3.1, squeeze=False, sharey=True)
    for ax, panel in zip(axes.flat, panels, strict=True):
        composition_fit.aggregated(panel, ax).label_outer()
    overall = composition_fit.over_all(samples)
    label = overall["observed"].idxmax().item()
    commonest, place = overall.sel({kind.axis: label}), _place(samples, label)
    return Picture(
        figure,
        name,
        f"{samples.attrs['quantity'].capitalize()}s over all years. {place[0].upper()}{place[1:]} "
        f"is the commonest: {commonest['observed']:.0%} of the samples, against "
        f"{commonest['expected']:.0%} in the model.",
    )


def _by_year(samples: xr.Dataset, name: str) -> Picture:
    quantity = samples.attrs["quantity"]
    misfit = abs(samples["observed"] - samples["expected"]).sum(samples["middle"].dims) / 2
    is_given = samples["input_sample_size"].max() > 0
    origin = "as given and after any weighting" if is_given else "that their scatter implies"
    return Picture(
        composition_fit.by_year(samples),
        name,
        f"{quantity.capitalize()}s by year: observed (bars) and estimated (line), with the sample "
        f"size n {origin}. The closest fit is {int(misfit.idxmin())}, with "
        f"{misfit.min():.0%} of fish at the wrong {quantity}, and the worst is "
        f"{int(misfit.idxmax())}, with {misfit.max():.0%}.",
    )


def _over_years(samples: xr.Dataset, name: str) -> Iterator[Picture]:
    if samples.sizes["year"] > 1:
        yield _mean(samples, name)


def _when(samples: xr.Dataset, label: float) -> str:
    return f"in {label:.0f}" if "year" in samples.dims else f"at {label:g} cm"


def _mean(samples: xr.Dataset, name: str) -> Picture:
    quantity, (observed, expected) = samples.attrs["quantity"], composition_fit.means(samples)
    gap, by = (
        abs(observed - expected),
        "" if "year" in samples.dims else " at length, over all years",
    )
    return Picture(
        composition_fit.mean(samples, new_figure(height=3.3)[1]),
        name,
        f"Mean {quantity}{by}, with the 95% intervals that the weighted sample sizes imply. "
        f"Observed and estimated differ by {format_number(float(gap.mean()), 2)} {UNITS[quantity]} "
        f"on average, and most {_when(samples, gap.idxmax().item())}.",
    )


def _residuals(samples: xr.Dataset, name: str) -> Picture:
    residuals = composition_fit.pearson_residuals(samples).to_series().dropna()
    along, label = residuals.abs().idxmax()
    reading = "A row of one sign points to selectivity, and a diagonal to a cohort."
    if "year" not in samples.dims:
        reading = "Bands of one sign along the curve point to growth, or to its spread."
    return Picture(
        composition_fit.residual_bubbles(samples),
        name,
        f"Pearson residuals of the {samples.attrs['quantity']}s, in proportion to each bubble's "
        f"area. The largest is {format_number(residuals[along, label], 2)}, at "
        f"{_place(samples, label)} {_when(samples, along)}. {reading}",
    )
