"""`saa assess` and `saa report`."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated

import typer

from saa_model.cli.common import (
    NOT_CONVERGED,
    Changes,
    Out,
    Scenario,
    Stock,
    load_stock,
    option,
    output_folder,
)

Workers = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        envvar="SAA_ASSESS_WORKERS",
        help="Processes that share the work [default: 2, or 1 on one core].",
    ),
]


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
    workers: Workers = None,
) -> None:
    """Run the whole assessment, and write every table and report.html."""
    with _team(workers):
        assessment = load_stock(stock, scenario, changes)
        folder = output_folder(out, stock, scenario)
        from saa_model.annual import assess

        annual = assess(assessment, folder, quick=quick, seed=seed)
    _finish(annual.summary(), annual.converged, folder)


def report_command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that `saa assess` wrote.")
    ],
    figures: Annotated[
        list[str] | None, option("FORMAT", "Also write each figure as pdf or svg; repeatable.")
    ] = None,
    workers: Workers = None,
    redraw: Annotated[
        bool, typer.Option("--redraw", help="Draw it even if nothing has changed.")
    ] = False,
) -> None:
    """Rebuild report.html and its figures from saved results, without fitting."""
    with _team(workers):
        from saa_model.annual.stamp import outcome_if_current

        if not redraw and (outcome := outcome_if_current(folder, figures or ())):
            typer.echo("The report is up to date. --redraw would draw it again.", err=True)
            _finish(*outcome, folder)
            return
        from saa_model.annual import rebuild_report

        annual = rebuild_report(folder, figures=figures or ())
    _finish(annual.summary(), annual.converged, folder)


def _team(workers: int | None) -> AbstractContextManager[None]:
    """Started first, so that the workers import the package while this process does."""
    from joblib import cpu_count

    from saa_model.batch.sharing import team

    return team(workers or min(cpu_count(), 2), _import_everything)


def _import_everything() -> None:
    import saa_model.annual.running  # noqa: F401


def _finish(summary: str, converged: bool, folder: Path) -> None:
    typer.echo(f"{summary}\nThe report is {folder / 'report.html'}")
    if not converged:
        raise typer.Exit(NOT_CONVERGED)
