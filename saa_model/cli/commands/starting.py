"""`saa init` and `saa check`. Neither loads JAX."""

from pathlib import Path
from typing import Annotated

import typer

from saa_model.cli.common import Changes, Scenario, Stock, load_stock


def register(app: typer.Typer) -> None:
    app.command("init")(init)
    app.command("check")(check)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write.")],
    stock: Annotated[
        str | None,
        typer.Option("--from", metavar="STOCK", help="Copy a bundled stock instead of a blank."),
    ] = None,
) -> None:
    """Write a commented assessment folder to start from."""
    from saa_model.formats.folder.starting import write_starter

    names = write_starter(folder, stock)
    todo = "Edit them" if stock else "Fill in the tables and the keys marked REQUIRED"
    typer.echo(f"Wrote {', '.join(names)} in {folder}.\n{todo}, then run: saa check {folder}")


def check(stock: Stock, scenario: Scenario = None, changes: Changes = None) -> None:
    """Check and summarise the inputs, without fitting."""
    from saa_model.assessment.cautions import cautions
    from saa_model.assessment.overview import check_plans, overview
    from saa_model.engine import tuning

    assessment = load_stock(stock, scenario, changes)
    check_plans(assessment)
    typer.echo(overview(assessment))
    for caution in cautions(assessment):
        typer.echo(f"Caution: {caution}")
    if assessment.attachments and not assessment.withheld:
        from saa_model.fishery.summary import summarise

        typer.echo(summarise(assessment).summary())
    for note in tuning.notes():
        typer.echo(f"Note: {note}", err=True)
    typer.echo("The inputs are valid.")
