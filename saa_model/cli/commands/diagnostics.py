"""One command for each diagnostic."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

import saa_model
from saa_model.cli.common import (
    Changes,
    Out,
    Random,
    Scenario,
    Seed,
    Stock,
    finish,
    load_stock,
    output_folder,
    parse_changes,
    parse_numbers,
    with_random,
)
from saa_model.errors import InputError

# Runs a diagnostic on an assessment or a fit.
Examine = Callable[[Any], Any]

Reweight = Annotated[
    bool, typer.Option("--reweight", help="Tune the Francis weights first, and examine that fit.")
]
Peels = Annotated[int, typer.Option(min=1, help="How many years to take off, one at a time.")]
Values = Annotated[
    str | None,
    typer.Option(metavar="A,B,...", help="Values to try, in place of the default range."),
]


def register(app: typer.Typer) -> None:
    commands: dict[str, Callable[..., Examine]] = {
        "weight-sweep": weight_sweep,
        "profile": profile,
        "sensitivity": sensitivity,
        "retro": retro,
        "hindcast": hindcast,
        "jitter": jitter,
        "residuals": residuals,
        "production-model": production_model,
        "influence": influence,
        "self-test": self_test,
        "laplace-check": laplace_check,
    }
    for name, diagnostic in commands.items():
        app.command(name, help=diagnostic.__doc__)(_command(diagnostic))


def _command(diagnostic: Callable[..., Examine]) -> Callable[..., None]:
    """A command with the diagnostic's own options, between the stock and the shared ones."""

    def command(
        stock: Stock,
        reweight: Reweight = False,
        out: Out = None,
        scenario: Scenario = None,
        changes: Changes = None,
        random: Random = None,
        **own: Any,
    ) -> None:
        examine, assessment = diagnostic(**own), load_stock(stock, scenario, changes)
        assessment = with_random(assessment, random, scenario, changes)
        variants = (scenario, "random" * bool(random), "reweighted" * reweight)
        folder = output_folder(out, stock, *variants)
        examined = saa_model.reweight(assessment) if reweight else assessment
        finish(examine(examined), folder, figure=True)

    stock, *shared, _ = inspect.signature(command).parameters.values()
    parameters = [stock, *inspect.signature(diagnostic).parameters.values(), *shared]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return command


def weight_sweep(values: Values = None) -> Examine:
    """Biomass and fit as the weight of the compositions runs from 0 to 1."""
    multipliers = _numbers(values, "--values")
    return lambda stock: saa_model.weight_sweep(stock, multipliers)


def profile(
    parameter: Annotated[
        str, typer.Argument(help="A parameter's name, or ssb, ssb_total or depletion.")
    ],
    second: Annotated[str | None, typer.Argument(help="Another, to profile both at once.")] = None,
    values: Values = None,
    second_values: Values = None,
) -> Examine:
    """Likelihood profile, by component and by fleet."""
    if second_values is not None and second is None:
        raise InputError("--second-values needs a second parameter. Name it after the first.")
    names = [parameter] if second is None else [parameter, second]
    grids = [_numbers(values, "--values"), _numbers(second_values, "--second-values")]
    return lambda stock: saa_model.profile(stock, names, grids[: len(names)])


def sensitivity(
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Run this scenario, not all of them; repeatable."),
    ] = None,
) -> Examine:
    """Fit the named scenarios beside the base."""
    return lambda stock: saa_model.sensitivity(stock, only or None)


def retro(
    peels: Peels = 5,
    lifespan: Annotated[
        str | None, typer.Option(help="short or long, for the limits of rho [default: from M].")
    ] = None,
) -> Examine:
    """Retrospective analysis, with Mohn's rho."""
    return lambda stock: saa_model.retrospective(stock, peels, lifespan=lifespan)


def hindcast(peels: Peels = 5) -> Examine:
    """Skill at predicting the next year's data (MASE)."""
    return lambda stock: saa_model.hindcast(stock, peels)


def jitter(
    runs: Annotated[int, typer.Option(min=1, help="How many starts to try.")] = 50,
    spread: Annotated[float, typer.Option(help="SD of the jitter on the unbounded scale.")] = 0.5,
    seed: Seed = 1,
) -> Examine:
    """Fit from random starts, to look for a better optimum."""
    return lambda stock: saa_model.jitter(stock, runs, spread=spread, seed=seed)


def residuals(seed: Seed = 1) -> Examine:
    """Runs tests, and one-step-ahead residuals of the compositions."""
    return lambda stock: saa_model.residuals(stock, seed=seed)


def production_model() -> Examine:
    """Fit the indices without the other data, as a production model."""
    return lambda stock: saa_model.production_model(stock)


def influence() -> Examine:
    """Refit without each survey year, sample and release of tags."""
    return lambda stock: saa_model.influence(stock)


def self_test(
    replicates: Annotated[int, typer.Option(min=2, help="How many data sets to simulate.")] = 100,
    assume: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="As --set, but for the refits and not the truth."),
    ] = None,
    seed: Seed = 1,
) -> Examine:
    """Refit data simulated from the fit: bias and coverage."""
    changes = parse_changes(assume)
    return lambda stock: saa_model.self_test(stock, replicates, seed=seed, changes=changes)


def laplace_check(
    draws: Annotated[int, typer.Option(min=100, help="How many draws to take.")] = 4000,
    seed: Seed = 1,
) -> Examine:
    """Check the approximation behind --random, by importance sampling."""
    return lambda stock: saa_model.laplace_check(stock, draws, seed=seed)


def _numbers(text: str | None, option: str) -> list[float] | None:
    return None if text is None else parse_numbers(text, option)
