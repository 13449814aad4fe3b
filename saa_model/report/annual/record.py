"""What a reader needs to reproduce the assessment."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saa_model.assessment.labels.words import capital
from saa_model.assessment.parts.uses import uses
from saa_model.files.toml_text import toml_text
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import readable
from saa_model.report.page import Block, Bullets, Paragraph, Preformatted, Table
from saa_model.report.provenance import versions

REPRODUCE = """import saa_model as saa

saa.assess(saa.open("{file}"){parts}.assessment, "again"{quick})"""


def section(run: Run) -> Iterator[Block]:
    fit, given = run.fit, run["as_given"].assessment
    yield Paragraph(
        f"Every saved result holds its own data and settings, and every random stage has the seed "
        f"{run.settings.seed}. From the folder of this page, this runs it all again:"
    )
    file = "as_given/fit.nc" if run.is_reweighted else "fit.nc"
    own = ", ".join(dict.fromkeys(f"{use.name}={use.name}" for use in uses(given.settings)))
    parts = f".with_parts({own})" * bool(own)
    yield Preformatted(REPRODUCE.format(file=file, parts=parts, quick=", quick=True" * run.quick))
    if own:
        yield Paragraph("No result holds the code of your own parts, so define them first.")
    if given.attachments:
        yield Paragraph(
            "No result holds the rows of the logbook or of the measured fish, so the chapter on "
            "the fishery needs the stock's own folder."
        )
    if given.notes:
        yield Bullets(given.notes)
    yield from _parameters(run)
    components = {readable(name): value for name, value in fit.likelihood.items() if value}
    yield Table(
        pd.Series(components | {"Total": fit.objective}, name="Value")
        .rename_axis("Component")
        .to_frame(),
        "The objective: the negative log posterior of the base model.",
        {"Value": ".3f"},
    )
    stages = pd.DataFrame(run.records.values())
    stages["seed"] = [run[name].seed if name in run else None for name in run.records]
    yield Table(
        stages[["title", "status", "seed", "message"]],
        "The stages of this run.",
        {"seed": ".0f"},
        {"title": "Stage", "status": "Outcome", "seed": "Seed", "message": "Reason"},
        folded=True,
    )
    yield Preformatted(toml_text(given.settings.as_dict()), "The settings, as assessment.toml.")
    yield versions(fit)


def _parameters(run: Run) -> Iterator[Block]:
    table = run.fit.parameters.replace([np.inf, -np.inf], np.nan)
    table["note"] = np.select(
        [~table["estimated"], table["near_bound"], table["not_identified"]],
        ["Fixed", "Near a bound", "Not determined"],
        "Estimated",
    )
    scalars = {named.name: named.scalar for named in run.fit.assessment.scalars}
    priors = {
        name: ", ".join(
            f"{key} {value}".replace("_", " ") for key, value in scalar.prior.as_dict().items()
        )
        for name, scalar in scalars.items()
        if scalar.prior
    }
    table["label"] = [capital(run.labels.parameter(name)) for name in table.index]
    columns = ["label", "parameter", "value", "se", "lower", "upper", "note"]
    for name in priors.keys() & set(table.index):
        table.loc[name, "note"] += f"; prior {priors[name].removeprefix('form ')}"
    headings = {name: readable(name) for name in columns}
    headings |= {"label": "Parameter", "parameter": "Name in files"}
    headings |= {"se": "SE", "lower": "Lower bound", "upper": "Upper bound"}
    formats = dict.fromkeys(("value", "lower", "upper"), ".4g") | {"se": ".3g"}
    table = table.reset_index()
    is_scalar = table["parameter"].isin(scalars)
    main = table["estimated"] & is_scalar
    yield Table(
        table.loc[main, columns], "The estimated parameters, but for deviations.", formats, headings
    )
    others = (
        (is_scalar & ~main, ["value", *["note"] * bool(priors)], "The fixed parameters."),
        (~is_scalar, ["value", "se", "note"], "Deviations and other yearly parameters."),
    )
    for rows, shown, caption in others:
        if rows.any():
            chosen = table.loc[rows, ["label", "parameter", *shown]]
            yield Table(chosen, caption, formats, headings, folded=True)
