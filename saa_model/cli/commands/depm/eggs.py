"""The commands that age eggs and estimate their production."""

from pathlib import Path
from typing import Annotated, Any

import typer

from saa_model import depm
from saa_model.cli.commands.depm.shared import (
    Changes,
    Draws,
    Survey,
    Surveys,
    load,
    load_all,
    write_table,
)
from saa_model.cli.common import (
    Out,
    Seed,
    finish,
    number_or_text,
    output_folder,
    parse_changes,
    parse_numbers,
)
from saa_model.errors import InputError


def cohorts(survey: Survey, out: Out = None, changes: Changes = None) -> None:
    """Age the eggs and group them into daily cohorts."""
    loaded, folder = load(survey, changes, out)
    table = loaded.cohorts()
    text = (
        f"{len(table)} daily cohorts at {table['station'].nunique()} stations; "
        f"{(table['eggs'] == 0).sum()} are zero counts"
    )
    notes = "".join(f"\nWarning: {note}" for note in loaded.ageing_notes())
    write_table(folder, "cohorts.csv", table, text + notes)


def stages(
    surveys: Surveys,
    out: Out = None,
    changes: Changes = None,
    bands: Annotated[
        str | None,
        typer.Option(metavar="C,C", help="Limits of temperature [default: ...,14,18,22,26,...]."),
    ] = None,
    youngest_hours: Annotated[
        str | None,
        typer.Option(metavar="H,H", help="The least age of each stage [default: from the data]."),
    ] = None,
    hatch_hours: Annotated[
        float | None, typer.Option(help="Mean age at hatching [default: the last stage's end].")
    ] = None,
    hatch_sd_hours: Annotated[
        float | None, typer.Option(help="Its SD [default: that of the median stage].")
    ] = None,
) -> None:
    """Estimate the age of each stage from the tows; write a development table."""
    loaded, folder = load_all(surveys, changes, out)
    result = depm.stage_ages(
        loaded,
        bands=parse_numbers(bands, "--bands") if bands else None,
        youngest_hours=parse_numbers(youngest_hours, "--youngest-hours")
        if youngest_hours
        else None,
        hatch_hours=hatch_hours,
        hatch_sd_hours=hatch_sd_hours,
    )
    finish(result, folder, figure=True)


def spawning_time(
    surveys: Surveys,
    out: Out = None,
    changes: Changes = None,
    last_stage: Annotated[int, typer.Option(help="The oldest stage to use.")] = 3,
    draws: Draws = 2000,
    seed: Seed = 1,
) -> None:
    """Estimate the time of day of spawning from the youngest eggs."""
    loaded, folder = load_all(surveys, changes, out)
    result = depm.spawning_time(loaded, last_stage=last_stage, draws=draws, seed=seed)
    finish(result, folder, figure=True)


def production(
    cohorts: Annotated[Path, typer.Argument(help="A table of station, age_days and density.")],
    out: Out = None,
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="log_linear, least_squares, gaussian_glm, negative_binomial_glm, quasi_glm or "
            "log_linear_add_one; repeatable [default: log_linear, with the next four to compare].",
        ),
    ] = None,
    mortality: Annotated[
        str, typer.Option(metavar="CHOICE", help="yearly, common, or a fixed rate per day.")
    ] = "yearly",
    highest_plausible_z: Annotated[
        float | None, typer.Option(min=0, help="Flag mortality above this, per day [default: 1].")
    ] = None,
    draws: Draws = 5000,
    seed: Seed = 1,
    bias_surveys: Annotated[
        int | None,
        typer.Option(help="Surveys simulated to find each model's bias, or 0 [default: 400]."),
    ] = None,
) -> None:
    """Estimate daily egg production and mortality."""
    folder = output_folder(out, str(cohorts))
    options: dict[str, Any] = {"models": model, "highest_plausible_z": highest_plausible_z}
    options |= {"mortality": number_or_text(mortality), "bias_surveys": bias_surveys}
    given = {name: value for name, value in options.items() if value is not None}
    result = depm.egg_production(cohorts, draws=draws, seed=seed, **given)
    finish(result, folder, figure=True, more={"age_bins.png": result.plot_age_bins().savefig})


def gam(
    source: Annotated[str, typer.Argument(help="A survey, or a table of cohorts.")],
    out: Out = None,
    covariate: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="A column such as temperature_c; repeatable."),
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="The model that gives gam_fixed_z its z.")
    ] = None,
    mortality: Annotated[
        str | None, typer.Option(metavar="CHOICE", help="yearly, common, or a fixed rate per day.")
    ] = None,
    variance_power: Annotated[
        float | None, typer.Option(help="Variance follows this power of the mean [default: 1.5].")
    ] = None,
    basis_size: Annotated[int | None, typer.Option(help="Of each spline [default: 10].")] = None,
    degrees_of_freedom: Annotated[
        float | None, typer.Option(help="Of each spline [default: estimated].")
    ] = None,
    changes: Changes = None,
) -> None:
    """Fit GAMs of egg density on age and covariates, beside the five models."""
    if Path(source).suffix.lower() == ".toml" or not Path(source).is_file():
        eggs, folder = load(source, changes, out)
    elif changes:
        raise InputError(f"--set changes survey.toml, but {source} is a table. Remove --set.")
    else:
        eggs, folder = source, output_folder(out, source)
    result = depm.egg_gams(
        eggs,
        covariate or None,
        model=model,
        mortality=None if mortality is None else number_or_text(mortality),  # type: ignore[arg-type]
        variance_power=variance_power,
        basis_size=basis_size,
        degrees_of_freedom=degrees_of_freedom,
    )
    finish(result, folder, figure=True)


def simulate(
    out: Out = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=A,B",
            help="Change the design, such as p0=25,100 or tow=vertical,oblique; repeatable. "
            "Every combination is run.",
        ),
    ] = None,
    estimator: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A model of production, or binned_MODEL; repeatable."),
    ] = None,
    surveys: Annotated[int, typer.Option(help="Surveys of each design.")] = 1000,
    seed: Seed = 1,
) -> None:
    """Compare designs and estimators on simulated surveys."""
    folder = output_folder(out, "simulated_surveys")
    design = {
        key: [number_or_text(part) for part in value.split(",")]
        if isinstance(value, str)
        else value
        for key, value in parse_changes(changes).items()
    }
    chosen = {"estimators": estimator} if estimator else {}
    result = depm.simulate_surveys(design, surveys=surveys, seed=seed, **chosen)
    finish(result, folder, figure=True, more={"sampled_ages.png": result.plot_ages().savefig})
