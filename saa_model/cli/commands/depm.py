"""`saa depm`: the Daily Egg Production Method."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from saa_model import depm
from saa_model.cli.common import (
    Out,
    Seed,
    finish,
    number_or_text,
    output_folder,
    parse_changes,
    parse_numbers,
)
from saa_model.cli.series import series
from saa_model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

EXAMPLE = "south_australia_2016"

Survey = Annotated[
    str, typer.Argument(help=f"A folder with survey.toml, or the bundled example {EXAMPLE}.")
]
Surveys = Annotated[list[str], typer.Argument(help="One survey, or several to pool.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of survey.toml; repeatable."),
]
Draws = Annotated[int, typer.Option(help="Bootstrap draws.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="From plankton tows and adult samples to the egg-production index.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    for command in (biomass, cohorts, production, area, adults, simulate, biology, example):
        group.command()(command)
    group.command()(series)
    for of_eggs in (stages, spawning_time, gam):
        group.command()(of_eggs)
    app.add_typer(group, name="depm")


def biomass(
    survey: Survey, out: Out = None, changes: Changes = None, draws: Draws = 100_000, seed: Seed = 1
) -> None:
    """Estimate spawning biomass; write the index row and a report."""
    loaded, folder = _load(survey, changes, out)
    finish(depm.spawning_biomass(loaded, draws=draws, seed=seed), folder)


def cohorts(survey: Survey, out: Out = None, changes: Changes = None) -> None:
    """Age the eggs and group them into daily cohorts."""
    loaded, folder = _load(survey, changes, out)
    table = loaded.cohorts()
    text = (
        f"{len(table)} daily cohorts at {table['station'].nunique()} stations; "
        f"{(table['eggs'] == 0).sum()} are zero counts"
    )
    notes = "".join(f"\nWarning: {note}" for note in loaded.ageing_notes())
    _write(folder, "cohorts.csv", table, text + notes)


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
        eggs, folder = _load(source, changes, out)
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
    loaded, folder = _load_all(surveys, changes, out)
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
    loaded, folder = _load_all(surveys, changes, out)
    result = depm.spawning_time(loaded, last_stage=last_stage, draws=draws, seed=seed)
    finish(result, folder, figure=True)


def area(survey: Survey, out: Out = None, changes: Changes = None) -> None:
    """Measure each station's cell and the spawning area."""
    loaded, folder = _load(survey, changes, out)
    table = loaded.stations()
    positive = table[table["eggs"] > 0]
    text = (
        f"Spawning area {positive['area_km2'].sum():,.0f} km² of {table['area_km2'].sum():,.0f} "
        f"km² surveyed; {len(positive)} of {len(table)} stations have eggs"
    )
    _write(folder, "stations.csv", table, text)


def adults(
    survey: Survey, out: Out = None, changes: Changes = None, draws: Draws = 100_000, seed: Seed = 1
) -> None:
    """Estimate the adult parameters from the survey's own samples."""
    loaded, folder = _load(survey, changes, out)
    table = depm.adult_parameters(loaded, draws=draws, seed=seed)
    shown = table[["parameter", "value", "lower", "upper", "unit"]]
    text = shown.to_string(
        index=False, float_format=lambda x: f"{x:,.0f}" if x > 999 else f"{x:.4g}"
    )
    _write(folder, "adult_parameters.csv", table, f"With 95% intervals, seed {seed}:\n{text}")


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


def biology(
    fish: Annotated[Path, typer.Argument(help="A table with one row per fish.")],
    out: Out = None,
    readable: Annotated[int, typer.Option(min=1, help="The worst readability score to use.")] = 2,
    spawning_months: Annotated[
        str | None, typer.Option(metavar="M,M", help="Months used for maturity [default: all].")
    ] = None,
    birth_month: Annotated[int | None, typer.Option(help="For ages from zone_count.")] = None,
    zone_month: Annotated[int | None, typer.Option(help="When the otolith zone forms.")] = None,
    plus_group: Annotated[
        int | None, typer.Option(min=1, max=100, help="Oldest age class [default: oldest read].")
    ] = None,
    draws: Draws = 1000,
    seed: Seed = 1,
) -> None:
    """Fit growth, weight, maturity and age from otolith weight."""
    folder = output_folder(out, str(fish))
    result = depm.fit_biology(
        fish,
        readable=readable,
        spawning_months=parse_numbers(spawning_months, "--spawning-months")
        if spawning_months
        else None,
        birth_month=birth_month,
        zone_month=zone_month,
        plus_group=plus_group,
        draws=draws,
        seed=seed,
    )
    finish(result, folder, figure=True)


def example(folder: Annotated[Path, typer.Argument(help="A new folder.")]) -> None:
    """Copy the example survey, to edit into your own."""
    from saa_model.depm.survey.folder import copy_survey

    copy_survey(EXAMPLE, folder)
    typer.echo(f"The example, with simulated eggs, is in {folder}. Next: saa depm biomass {folder}")


def _load(survey: str, changes: list[str] | None, out: Path | None) -> tuple[Any, Path]:
    loaded = depm.load_survey(survey, parse_changes(changes))
    folder = output_folder(out, str(loaded.folder))
    if folder.resolve() == loaded.folder.resolve():
        raise InputError(f"Results in {folder} could replace the survey's tables. Change --out.")
    return loaded, folder


def _load_all(
    surveys: list[str], changes: list[str] | None, out: Path | None
) -> tuple[list[Any], Path]:
    loaded, folders = zip(*(_load(survey, changes, out) for survey in surveys), strict=True)
    return list(loaded), folders[0]


def _write(folder: Path, name: str, table: "pd.DataFrame", text: str) -> None:
    from saa_model.field_data.checks import is_simulated
    from saa_model.files.writing import write_files

    write_files(folder, {name: table})
    label = "SIMULATED data. " if is_simulated(table) else ""
    typer.echo(f"{label}{text}\nThe table is {folder / name}")
