"""`saa depm series`: several years' egg surveys in one run."""

from typing import Annotated, Any

import typer

from saa_model import depm
from saa_model.cli.common import (
    Out,
    Seed,
    finish,
    number_or_text,
    option,
    output_folder,
    parse_changes,
)
from saa_model.errors import InputError


def series(
    surveys: Annotated[
        list[str],
        typer.Argument(help="Survey folders, a folder of them, or simulated_egg_surveys."),
    ],
    mortality: Annotated[
        str | None, option("CHOICE", "yearly, common, or a rate per day [default: each one's own].")
    ] = None,
    stock: Annotated[
        str | None,
        option("STOCK", "An assessment or its fit, for reference points and fraction female."),
    ] = None,
    reference: Annotated[
        list[str] | None, option("NAME=TONNES", "A limit, target or upper biomass; repeatable.")
    ] = None,
    area_reference: Annotated[
        list[str] | None, option("NAME=KM2", "A limit, target or upper area; repeatable.")
    ] = None,
    changes: Annotated[
        list[str] | None, option("KEY=VALUE", "Change a key of every survey; repeatable.", "--set")
    ] = None,
    out: Out = None,
    draws: Annotated[int, typer.Option(help="Bootstrap draws.")] = 10_000,
    seed: Seed = 1,
) -> None:
    """Run several years' surveys; write the assessment's index table."""
    folder = output_folder(out, surveys[0], "series")
    if any((folder / name).exists() for name in ("assessment.toml", "survey.toml")):
        raise InputError(f"Results in {folder} could replace the tables there. Change --out.")
    choice: Any = None if mortality is None else number_or_text(mortality)
    result = depm.survey_series(
        surveys,
        parse_changes(changes),
        mortality=choice,
        stock=stock,
        reference_points=_levels(reference, "--reference"),
        area_reference_points=_levels(area_reference, "--area-reference"),
        draws=draws,
        seed=seed,
    )
    finish(result, folder)


def _levels(pairs: list[str] | None, flag: str) -> dict[str, float]:
    levels = {}
    for pair in pairs or []:
        name, _, number = pair.partition("=")
        try:
            levels[name.strip()] = float(number)
        except ValueError:
            raise InputError(f"{flag} {pair}: expected NAME=NUMBER, such as limit=75000.") from None
    return levels
