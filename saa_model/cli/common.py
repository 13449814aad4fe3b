"""Arguments and endings that the commands share."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from saa_model.errors import InputError

if TYPE_CHECKING:
    from saa_model.assessment import Assessment
    from saa_model.results.result import Result

NOT_CONVERGED = 1

Stock = Annotated[
    str,
    typer.Argument(
        help="An assessment, SS3 or Lowestoft folder, an ASAP file, or a bundled stock's name."
    ),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Folder for the results [default: results/NAME].")
]
Scenario = Annotated[
    str | None, typer.Option(metavar="NAME", help="A scenario named in assessment.toml.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Fix a parameter or change a key; repeatable."
    ),
]
Random = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME[,NAME]",
        help="Deviations to integrate out, such as recruitment. Their variances are estimated, "
        "unless --set fixes them.",
    ),
]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Seed of the random numbers.")]


def option(metavar: str, explanation: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=explanation)


def parse_changes(changes: list[str] | None) -> dict[str, Any]:
    """`NAME=VALUE` pairs, with each value read as TOML or else as plain text."""
    parsed = {}
    for change in changes or []:
        name, equals, text = (part.strip() for part in change.partition("="))
        if not (name and equals and text):
            raise InputError(f"--set {change}: expected NAME=VALUE, such as steepness=0.8.")
        try:
            parsed[name] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            parsed[name] = text
    return parsed


def parse_numbers(text: str, flag: str) -> list[float]:
    """A comma-separated list of numbers."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"{flag} {text}: expected numbers separated by commas, such as 0.4,0.5,0.6."
        ) from None


def number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.strip()


def load_stock(
    stock: str, scenario: str | None, changes: list[str] | None, par: Path | None = None
) -> "Assessment":
    from saa_model.formats.loading import load

    assessment = load(stock, scenario=scenario, par=par)
    for note in assessment.notes:
        typer.echo(f"Note: {note}", err=True)
    return assessment.set(parse_changes(changes)) if changes else assessment


def with_random(
    assessment: "Assessment",
    random: list[str] | None,
    scenario: str | None,
    changes: list[str] | None,
) -> "Assessment":
    """What the scenario or `--set` fixed stays fixed."""
    if not random:
        return assessment
    given = assessment.settings.scenarios.get(scenario or "", {}) | parse_changes(changes)
    return assessment.with_random(",".join(random), held=given)


def output_folder(out: Path | None, source: str, *variants: str | None) -> Path:
    """Where results go, checked before the work starts. `variants` join the default's name."""
    from saa_model.files.paths import user_path
    from saa_model.files.writing import require_writable, safe_file_name

    if out is None:
        name = "-".join([Path(source).resolve().stem, *filter(None, variants)])
        out = Path("results", safe_file_name(name))
    require_writable(out)
    return user_path(out)


def finish(
    result: "Result", folder: Path, *, figure: bool = False, more: dict[str, Any] | None = None
) -> None:
    """Save with any `more` files, print the summary, and exit with 1 if it cannot be trusted."""
    from saa_model.files.writing import write_files

    files = result.all_files() | (more or {})
    if figure:
        files[f"{result.kind}.png"] = result.plot().savefig
    write_files(folder, files)
    typer.echo(f"{result.summary()}\nResults are in {folder}")
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)
