"""`saa mse`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from saa_model.cli.common import Out, finish, option, output_folder, parse_changes
from saa_model.errors import InputError, suggest

Names = list[str] | None


def register(app: typer.Typer) -> None:
    app.command("mse")(mse_command)


def mse_command(
    study: Annotated[
        str,
        typer.Argument(
            help="small_pelagics, south_australia, a study file or its folder; or a stock or "
            "saved result, to test its own harvest rules."
        ),
    ],
    out: Out = None,
    replicates: Annotated[int | None, option("N", "[default: the study's]")] = None,
    years: Annotated[int | None, option("N", "[default: the study's]")] = None,
    seed: Annotated[int | None, option("N", "[default: the study's]")] = None,
    stock: Annotated[Names, option("NAME", "Only this stock; repeatable.")] = None,
    strategy: Annotated[Names, option("NAME", "Only this strategy; repeatable.")] = None,
    scenario: Annotated[str | None, option("NAME", "A scenario named in the study file.")] = None,
    changes: Annotated[
        Names, option("NAME=VALUE", "Change a key of the study; repeatable.", "--set")
    ] = None,
    function: Annotated[
        Names, option("FILE.py:NAME", "Also test a rule written in Python.")
    ] = None,
    estimate: Annotated[
        Path | None,
        option("DIR", "A saved fit or posterior of the study's stock.", "--from"),
    ] = None,
    workers: Annotated[int | None, option("N", "Local processes [default: one per core].")] = None,
    cluster: Annotated[
        str | None, option("ADDRESS", "Run on the Dask scheduler at this address.")
    ] = None,
) -> None:
    """Test harvest strategies by simulation. Run it again to resume an interrupted study."""
    folder = output_folder(out, f"mse-{Path(study).resolve().stem}", scenario)
    parsed, functions = parse_changes(changes), dict(map(_load_function, function or []))
    from saa_model.batch.checkpoints import remove_checkpoints
    from saa_model.strategy import mse

    checkpoints = folder / "checkpoints"
    if checkpoints.is_dir():
        typer.echo(f"Resuming the trials in {checkpoints} whose settings are unchanged.", err=True)
    result = mse(
        study,
        replicates=replicates,
        years=years,
        seed=seed,
        stocks=stock or None,
        strategies=strategy or None,
        functions=functions,
        scenario=scenario,
        changes=parsed,
        estimate=estimate,
        workers=workers,
        cluster=cluster,
        checkpoints=checkpoints,
    )
    try:
        finish(result, folder)
    except typer.Exit:  # saved, though not to be trusted
        remove_checkpoints(checkpoints)
        raise
    remove_checkpoints(checkpoints)


def _load_function(given: str) -> tuple[str, Any]:
    import runpy

    from saa_model.files.paths import user_path

    file, _, name = given.rpartition(":")
    if not (name and user_path(file).is_file()):
        raise InputError(
            f"--function {given}: expected an existing FILE.py:NAME, such as rules.py:cautious."
        )
    try:
        found = runpy.run_path(str(user_path(file)))
    except Exception as error:
        raise InputError(f"{file} raised {type(error).__name__}: {error}") from error
    functions = [key for key, value in found.items() if callable(value)]
    if name not in functions:
        raise InputError(f"{file} has no function {name!r}. {suggest(name, functions)}")
    return name, found[name]
