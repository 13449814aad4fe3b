"""`saa compare`."""

from pathlib import Path
from typing import Annotated

import typer

from saa_model.cli.common import finish, output_folder


def register(app: typer.Typer) -> None:
    app.command("compare")(compare_command)


def compare_command(
    results: Annotated[
        list[str],
        typer.Argument(metavar="A B ...", help="Folders of saved fits, or stocks to fit now."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the results [default: results/comparison]."),
    ] = None,
) -> None:
    """Overlay fits, and list how each differs from the first in its data and settings."""
    folder = output_folder(out, "comparison")
    from saa_model.diagnostics.comparison import compare

    finish(compare(*results), folder, figure=True)
