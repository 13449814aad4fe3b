"""`saa convert`: another program's files as an assessment folder."""

from pathlib import Path
from typing import Annotated

import typer

from saa_model.errors import InputError


def convert(
    folder: Annotated[
        Path,
        typer.Argument(
            help="A Stock Synthesis folder, a Lowestoft folder or index file, or an ASAP 3 .dat."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder to write (default: NAME-converted)."),
    ] = None,
) -> None:
    """Write SS3, ASAP or Lowestoft files as an assessment folder that gives the same fit."""
    from saa_model.files.paths import user_path
    from saa_model.files.writing import safe_file_name
    from saa_model.formats.folder.storage import write_folder
    from saa_model.formats.loading import age_based_format, load
    from saa_model.formats.lowestoft.comments import COMMENTS
    from saa_model.formats.ss3 import read_ss3

    folder = user_path(folder)
    if folder.name.lower() == "starter.ss":
        folder = folder.parent
    kind = age_based_format(folder)
    if not (kind or folder.is_dir()):
        raise InputError(
            f"{folder} is not a folder, a Lowestoft index file or an ASAP 3 .dat file. Give one "
            "of those files, or the folder that holds starter.ss or cn.dat."
        )
    assessment = load(folder) if kind else read_ss3(folder)
    out = out or Path(f"{safe_file_name(assessment.name)}-converted")
    write_folder(assessment, out, COMMENTS if kind == "Lowestoft" else None)
    for note in assessment.notes:
        typer.echo(f"Note: {note}", err=True)
    typer.echo(f"{assessment!r}\nThe assessment is in {out}. Fit it with: saa fit {out}")


def register(app: typer.Typer) -> None:
    app.command("convert")(convert)
