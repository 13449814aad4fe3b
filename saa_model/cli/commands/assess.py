"""`saa assess` and `saa report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from saa_model.cli.common import (
    NOT_CONVERGED,
    Changes,
    Out,
    Scenario,
    Stock,
    load_stock,
    output_folder,
)

if TYPE_CHECKING:
    from saa_model.annual import Annual


def register(app: typer.Typer) -> None:
    app.command("assess")(assess_command)
    app.command("report")(report_command)


def assess_command(
    stock: Stock,
    quick: Annotated[
        bool, typer.Option("--quick", help="Skip sampling and the slower diagnostics.")
    ] = False,
    seed: Annotated[
        int | None, typer.Option(help="Seed of every stage [default: assess.seed].")
    ] = None,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Run the whole assessment, and write every table and report.html."""
    assessment = load_stock(stock, scenario, changes)
    folder = output_folder(out, stock, scenario)
    from saa_model.annual import assess

    _finish(assess(assessment, folder, quick=quick, seed=seed), folder)


def report_command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that `saa assess` wrote.")
    ],
) -> None:
    """Rebuild report.html and its figures from saved results, without fitting."""
    from saa_model.annual import rebuild_report

    _finish(rebuild_report(folder), folder)


def _finish(annual: "Annual", folder: Path) -> None:
    typer.echo(f"{annual.summary()}\nThe report is {folder / 'report.html'}")
    if not annual.converged:
        raise typer.Exit(NOT_CONVERGED)
