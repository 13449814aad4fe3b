"""The commands that make a survey's index, its area and its adult parameters."""

from pathlib import Path
from typing import Annotated

import typer

from saa_model import depm
from saa_model.cli.commands.depm.shared import (
    EXAMPLE,
    Changes,
    Draws,
    Survey,
    load,
    write_table,
)
from saa_model.cli.common import (
    Out,
    Seed,
    finish,
    option,
    output_folder,
    parse_numbers,
)


def biomass(
    survey: Survey,
    out: Out = None,
    changes: Changes = None,
    draws: Draws = 100_000,
    seed: Seed = 1,
    stock: Annotated[
        str | None, option("STOCK", "An assessment or its fit, to check its fraction female.")
    ] = None,
) -> None:
    """Estimate spawning biomass; write the index row and a report."""
    from saa_model.depm.series.stock import basis_of, survey_warnings

    loaded, folder = load(survey, changes, out)
    basis = None if stock is None else basis_of(stock)
    result = depm.spawning_biomass(loaded, draws=draws, seed=seed)
    if basis:
        result = result.with_fields(warnings=[*survey_warnings(result, basis), *result.warnings])
    finish(result, folder)


def area(survey: Survey, out: Out = None, changes: Changes = None) -> None:
    """Measure each station's cell and the spawning area."""
    loaded, folder = load(survey, changes, out)
    table = loaded.stations()
    positive = table[table["eggs"] > 0]
    text = (
        f"Spawning area {positive['area_km2'].sum():,.0f} km² of {table['area_km2'].sum():,.0f} "
        f"km² surveyed; {len(positive)} of {len(table)} stations have eggs"
    )
    write_table(folder, "stations.csv", table, text)


def adults(
    survey: Survey, out: Out = None, changes: Changes = None, draws: Draws = 100_000, seed: Seed = 1
) -> None:
    """Estimate the adult parameters from the survey's own samples."""
    loaded, folder = load(survey, changes, out)
    table = depm.adult_parameters(loaded, draws=draws, seed=seed)
    shown = table[["parameter", "value", "lower", "upper", "unit"]]
    text = shown.to_string(
        index=False, float_format=lambda x: f"{x:,.0f}" if x > 999 else f"{x:.4g}"
    )
    write_table(folder, "adult_parameters.csv", table, f"With 95% intervals, seed {seed}:\n{text}")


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
