"""The `saa` command: argument parsing and printing, nothing else."""

import pkgutil
import sys
from importlib import import_module

import typer

from saa_model.cli import commands
from saa_model.engine import tuning
from saa_model.errors import InputError
from saa_model.version import __version__

BAD_INPUT = 2


def build_app() -> typer.Typer:
    """Every module of `commands` adds its own; each imports its calculation only when run."""
    app = typer.Typer(
        help="Statistical catch-at-age stock assessment.\n\n"
        "Exit status: 0 done, 1 not converged (results are written and marked), 2 bad input.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )

    @app.callback(invoke_without_command=True)
    def options(version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
        if version:
            print(f"saa_model {__version__}")
            for note in tuning.notes():
                print(note, file=sys.stderr)
            raise typer.Exit

    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    try:
        build_app()(args=arguments, prog_name="saa")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
