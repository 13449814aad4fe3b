"""`saa forecast`, `saa reference-points`, `saa advise` and `saa short-term`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from saa_model.cli.common import (
    Changes,
    Scenario,
    Seed,
    finish,
    load_stock,
    number_or_text,
    option,
    output_folder,
    parse_changes,
    parse_numbers,
)
from saa_model.errors import InputError

if TYPE_CHECKING:
    from saa_model.advice.sources import Estimate

Source = Annotated[
    str,
    typer.Argument(
        metavar="RESULT_DIR",
        help="A folder written by `saa sample` or `saa fit` (its posterior is used if it has "
        "one), a posterior.nc or fit.nc file, or a stock, which is fitted first.",
    ),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Folder for the results [default: RESULT_DIR].")
]
DrawCount = Annotated[
    int | None, typer.Option("--draws", help="Number of draws [default: all of a posterior's].")
]


def register(app: typer.Typer) -> None:
    app.command("forecast")(forecast_command)
    app.command("reference-points")(reference_points_command)
    app.command("advise")(advise_command)
    app.command("short-term")(short_term_command)


def forecast_command(
    source: Source,
    catch: Annotated[
        list[str] | None,
        option("A,B,...", "Catch options in tonnes a year, without thousands separators."),
    ] = None,
    catch_table: Annotated[
        Path | None,
        option("FILE", "Catch options as a table: option, year, fleet (optional), catch."),
    ] = None,
    f: Annotated[
        list[str] | None,
        option("A,B,...", "Fixed F options: numbers, spr_target, biomass_target or msy."),
    ] = None,
    exploitation_rate: Annotated[
        list[str] | None,
        option("A,B,...", "Options that catch this fraction of total spawning biomass."),
    ] = None,
    rule: Annotated[
        list[str] | None, option("NAME,...", "Options that follow a harvest rule, or catch_limits.")
    ] = None,
    years: Annotated[int, typer.Option(help="Years to forecast.")] = 3,
    interim_catch: Annotated[
        list[str] | None,
        option("A,B,...", "Tonnes already decided for the first years, in every option."),
    ] = None,
    recruitment: Annotated[
        str, typer.Option(help="curve, recent (resampled recruits) or recent_deviations.")
    ] = "curve",
    recent_years: Annotated[int, typer.Option(help="Years to resample recruitment from.")] = 10,
    autocorrelation: Annotated[
        float | None, typer.Option(help="Of recruitment deviations [default: the assessment's].")
    ] = None,
    mass_mortality: Annotated[float, typer.Option(help="Yearly chance of a mass mortality.")] = 0,
    deterministic: Annotated[
        bool, typer.Option("--deterministic", help="Mean recruitment, and a fit's estimate alone.")
    ] = False,
    draws: DrawCount = None,
    seed: Seed = 0,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Forecast catch options and write a decision table.

    With no option: no catch, the last year's catch, and the harvest rule in force. With no --catch,
    also the catch limits of [advice.catch_limits], or of a Stock Synthesis model's forecast.ss.
    """
    catches = _numbers(catch, "--catch")
    if catch and catch_table:
        raise InputError("Give --catch or --catch-table, not both. A table can hold every option.")
    options: dict[str, Any] = {
        "catch": catch_table or catches,
        "f": [number_or_text(part) for part in _parts(f)] or None,
        "exploitation_rate": _numbers(exploitation_rate, "--exploitation-rate"),
        "rule": _parts(rule) or None,
        "interim_catch": _numbers(interim_catch, "--interim-catch"),
    }
    estimate, folder = _open(source, out, scenario, changes)
    from saa_model.advice.forecast.forecasting import forecast

    result = forecast(
        estimate,
        **options,
        years=years,
        recruitment=recruitment,
        recent_years=recent_years,
        autocorrelation=autocorrelation,
        mass_mortality=mass_mortality,
        deterministic=deterministic,
        draws=draws,
        seed=seed,
    )
    finish(result, folder, figure=True)


def reference_points_command(
    source: Source,
    draws: DrawCount = None,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Find MSY, the SPR and biomass targets, the yield curve, and any benchmarks."""
    estimate, folder = _open(source, out, scenario, changes)
    from saa_model.advice.reference_points import reference_points

    finish(reference_points(estimate, draws=draws), folder, figure=True)


def advise_command(
    source: Source,
    rule: Annotated[
        str | None, typer.Option(metavar="NAME", help="Use this rule, not the one in force.")
    ] = None,
    cap: Annotated[
        list[str] | None, option("NAME=VALUE", "The latest value of a cap's indicator.")
    ] = None,
    draws: DrawCount = None,
    seed: Seed = 0,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Give stock status and the harvest rule's quota."""
    caps = {}
    for given in cap or ():
        name, _, value = given.partition("=")
        if isinstance(latest := number_or_text(value), str):
            raise InputError(f"--cap {given}: expected NAME=VALUE, such as inshore=140.")
        caps[name.strip()] = latest
    estimate, folder = _open(source, out, scenario, changes)
    from saa_model.advice.catch_advice import advise

    finish(advise(estimate, rule=rule, caps=caps, draws=draws, seed=seed), folder, figure=True)


def short_term_command(
    source: Source,
    draws: Annotated[
        int | None, typer.Option(help="Number of draws [default: advice.short_term.draws].")
    ] = None,
    seed: Seed = 0,
    scenarios: Annotated[
        bool | None,
        typer.Option(
            help="Also run those in advice.short_term.scenarios [default: unless --scenario]."
        ),
    ] = None,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Judge the catches of [advice.short_term] by the growth in biomass that they leave.

    With a search, also find the catch that meets the target.
    """
    estimate, folder = _open(source, out, scenario, changes)
    from saa_model.advice.short_term.advising import short_term

    others = None if scenarios or (scenarios is None and not scenario) else ()
    finish(short_term(estimate, draws=draws, seed=seed, scenarios=others), folder, figure=True)


def _open(
    source: str, out: Path | None, scenario: str | None, changes: list[str] | None
) -> tuple["Estimate", Path]:
    from saa_model.advice.sources import as_estimate, saved_file
    from saa_model.files.writing import safe_file_name

    if (path := saved_file(source)) is None:
        assessment = load_stock(source, scenario, changes)
        folder = output_folder(out, source, scenario)
        return as_estimate(assessment), folder
    edits, estimate = parse_changes(changes), as_estimate(source)
    assessment = estimate.assessment.scenario(scenario) if scenario else estimate.assessment
    is_same = assessment.has_model_of(estimate.assessment)
    if not is_same or any(name.split(".")[0] != "advice" for name in edits):
        raise InputError(
            f"{path} is already estimated, so only advice.* keys can be set. To change the "
            "model, give the stock, or run `saa fit` or `saa sample` again."
        )
    typer.echo(f"Using {path}", err=True)
    if edits or scenario:
        estimate = replace(estimate, assessment=assessment.set(edits))
    # A scenario's results do not replace those of the base.
    own = path.parent / safe_file_name(scenario) if scenario else path.parent
    return estimate, output_folder(out or own, source)


def _parts(lists: list[str] | None) -> list[str]:
    return [part.strip() for text in lists or () for part in text.split(",")]


def _numbers(lists: list[str] | None, flag: str) -> list[float] | None:
    for part in _parts(lists):
        if len(part) == 3 and part.startswith("0") and part.isdigit():
            raise InputError(
                f"{flag} {','.join(lists or ())}: commas separate values, so write numbers "
                "without thousands separators, such as 38000,42750."
            )
    for text in lists or ():
        if grouped := re.search(r"(?<![\d.])[1-9]\d?,\d{3}(?![\d.])", text):
            values = grouped[0].replace(",", " and ")
            typer.echo(f"Note: {grouped[0]} in {flag} is read as two values, {values}.", err=True)
    return parse_numbers(",".join(lists), flag) if lists else None
