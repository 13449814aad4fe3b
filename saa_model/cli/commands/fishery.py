"""`saa fishery`: what a fishery's own records show."""

from pathlib import Path
from typing import Annotated

import typer

from saa_model import fishery
from saa_model.cli.common import (
    NOT_CONVERGED,
    Changes,
    Out,
    finish,
    load_stock,
    option,
    output_folder,
    parse_numbers,
)
from saa_model.errors import InputError

DayFirst = Annotated[
    bool | None,
    typer.Option("--day-first/--month-first", help="How to read 07/03/2016, if no date tells."),
]
LengthBin = Annotated[float | None, typer.Option(help="Width of length classes [default: 10].")]
KeyTable = Annotated[
    Path, typer.Argument(help="Measured fish, some with age_years; or an age-length key.")
]
PlusGroup = Annotated[int | None, typer.Option(help="Oldest age class [default: oldest read].")]
Zone = Annotated[str | None, option("NAME", "Use only this zone's fish.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="Logbooks, measured fish, catch curves and sampling design.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    for command in (summary, status, catch_curve, age_length_key, design, example):
        group.command()(command)
    app.add_typer(group, name="fishery")


def summary(
    stock: Annotated[
        str | None, typer.Argument(help="A folder with logbook.csv or measured_fish.csv.")
    ] = None,
    logbook: Annotated[Path | None, option("FILE", "Catch and effort.")] = None,
    fish: Annotated[Path | None, option("FILE", "Fish measured from the catch.")] = None,
    length_bin_mm: LengthBin = None,
    spawning_months: Annotated[
        str | None, option("M,M", "Months used for maturity [default: all].")
    ] = None,
    maturity_zone: Annotated[
        str | None, option("NAME", "The zone used for maturity [default: all].")
    ] = None,
    day_first: DayFirst = None,
    out: Out = None,
) -> None:
    """Sum up catch, effort, lengths, sex ratio and maturity."""
    folder = output_folder(out, stock or str(logbook or fish), "fishery")
    result = fishery.summarise(
        load_stock(stock, None, None) if stock else None,
        logbook=logbook,
        fish=fish,
        length_bin_mm=length_bin_mm,
        spawning_months=parse_numbers(spawning_months, "--spawning-months")
        if spawning_months
        else None,
        maturity_zone=maturity_zone,
        day_first=day_first,
    )
    finish(result, folder)


def status(
    source: Annotated[str, typer.Argument(help="A folder of results, or a stock to fit now.")],
    changes: Changes = None,
) -> None:
    """Give the stock's class in Australia's national scheme."""
    found = fishery.status_class(load_stock(source, None, changes) if changes else source)
    typer.echo(f"Status class, {found.year}: {found.name}\n{found.reason}")
    if found.biomass is None:
        raise typer.Exit(NOT_CONVERGED)


def catch_curve(
    ages: Annotated[Path, typer.Argument(help="A table of age and count, or of aged fish.")],
    first_age: Annotated[
        int | None, typer.Option(help="The first fully selected age [default: the commonest].")
    ] = None,
    last_age: Annotated[
        int | None, typer.Option(help="[default: the last before an empty age or plus group]")
    ] = None,
    maximum_age: Annotated[float | None, typer.Option(help="The lifespan, for Hoenig's M.")] = None,
    out: Out = None,
) -> None:
    """Estimate total mortality, selectivity and Hoenig's M."""
    folder = _folder(out, ages, "catch_curve")
    options = {"first_age": first_age, "last_age": last_age}
    finish(fishery.catch_curve(ages, maximum_age=maximum_age, **options), folder, figure=True)


def age_length_key(
    table: KeyTable,
    length_bin_mm: LengthBin = None,
    plus_group: PlusGroup = None,
    zone: Zone = None,
    day_first: DayFirst = None,
    out: Out = None,
) -> None:
    """Turn lengths into proportions at age."""
    folder = _folder(out, table, "key")
    result = fishery.age_length_key(
        table, length_bin_mm=length_bin_mm, plus_group=plus_group, zone=zone, day_first=day_first
    )
    finish(result, folder, figure=True)


def design(
    table: KeyTable,
    budget: Annotated[float, typer.Option(help="All that can be spent.")],
    length_cost: Annotated[float, typer.Option(help="Of measuring one fish.")],
    age_cost: Annotated[float, typer.Option(help="Of ageing one measured fish.")],
    interval_width: Annotated[
        float, typer.Option(help="The widest 95% interval wanted for a proportion.")
    ] = 0.1,
    year: Annotated[int | None, typer.Option(help="Of the key [default: the latest].")] = None,
    out: Out = None,
) -> None:
    """Find how many fish to measure and to age."""
    folder = _folder(out, table, "design")
    result = fishery.sampling_design(
        table,
        budget=budget,
        length_cost=length_cost,
        age_cost=age_cost,
        interval_width=interval_width,
        year=year,
    )
    finish(result, folder, figure=True)


def example(folder: Annotated[Path, typer.Argument(help="A new folder.")]) -> None:
    """Copy the sardine with a simulated logbook and measured fish, and two published tables."""
    from saa_model.formats.folder.storage import write_new_files
    from saa_model.formats.loading import bundled_data

    sources = {"south_australia": "", "simulated_fishery": "", "small_pelagics/ages": "published/"}
    files = {
        place + path.name: path.read_bytes()
        for source, place in sources.items()
        for path in (bundled_data() / source).iterdir()
        if path.suffix in (".toml", ".csv")
    }
    write_new_files(folder, {**files})
    typer.echo(
        f"The example, with a SIMULATED logbook and measured fish, is in {folder}. "
        f"Next: saa fishery summary {folder}"
    )


def _folder(out: Path | None, table: Path, variant: str) -> Path:
    from saa_model.files.paths import user_path

    folder = output_folder(out, str(table), variant)
    if folder.resolve() == user_path(table).resolve().parent:
        raise InputError(f"Results in {folder} could replace the tables there. Change --out.")
    return folder
