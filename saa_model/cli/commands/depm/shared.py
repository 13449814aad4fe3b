"""The options of `saa depm` that several commands take, and their loading and writing."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from saa_model import depm
from saa_model.cli.common import (
    output_folder,
    parse_changes,
)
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


def load(survey: str, changes: list[str] | None, out: Path | None) -> tuple[Any, Path]:
    loaded = depm.load_survey(survey, parse_changes(changes))
    folder = output_folder(out, str(loaded.folder))
    if folder.resolve() == loaded.folder.resolve():
        raise InputError(f"Results in {folder} could replace the survey's tables. Change --out.")
    return loaded, folder


def load_all(
    surveys: list[str], changes: list[str] | None, out: Path | None
) -> tuple[list[Any], Path]:
    loaded, folders = zip(*(load(survey, changes, out) for survey in surveys), strict=True)
    return list(loaded), folders[0]


def write_table(folder: Path, name: str, table: "pd.DataFrame", text: str) -> None:
    from saa_model.field_data.checks import is_simulated
    from saa_model.files.writing import write_files

    write_files(folder, {name: table})
    label = "SIMULATED data. " if is_simulated(table) else ""
    typer.echo(f"{label}{text}\nThe table is {folder / name}")
