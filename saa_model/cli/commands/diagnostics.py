"""One command for each diagnostic."""

from typing import Annotated, Any

import typer

import saa_model
from saa_model.cli.common import (
    Changes,
    Out,
    Scenario,
    Seed,
    Stock,
    finish,
    load_stock,
    output_folder,
    parse_changes,
    parse_numbers,
)
from saa_model.errors import InputError

Reweight = Annotated[
    bool, typer.Option("--reweight", help="Tune the Francis weights first, and examine that fit.")
]
Peels = Annotated[int, typer.Option(min=1, help="How many years to take off, one at a time.")]
Values = Annotated[
    str | None,
    typer.Option(metavar="A,B,...", help="Values to try, in place of the default range."),
]


def register(app: typer.Typer) -> None:
    app.command("weight-sweep")(weight_sweep_command)
    app.command("profile")(profile_command)
    app.command("sensitivity")(sensitivity_command)
    app.command("retro")(retro_command)
    app.command("hindcast")(hindcast_command)
    app.command("jitter")(jitter_command)
    app.command("residuals")(residuals_command)
    app.command("production-model")(production_model_command)
    app.command("influence")(influence_command)
    app.command("self-test")(self_test_command)


class Run:
    """The options that every diagnostic takes. Calling it runs one and saves the result."""

    def __init__(
        self, stock: str, reweight: bool, out: Out, scenario: Scenario, changes: Changes
    ) -> None:
        self.assessment, self.reweight = load_stock(stock, scenario, changes), reweight
        variant = "-".join(filter(None, [scenario, "reweighted" * reweight]))
        self.folder = output_folder(out, stock, variant)

    def __call__(self, diagnostic: str, *arguments: Any, **options: Any) -> None:
        stock = saa_model.reweight(self.assessment) if self.reweight else self.assessment
        result = getattr(saa_model, diagnostic)(stock, *arguments, **options)
        finish(result, self.folder, figure=True)


def weight_sweep_command(
    stock: Stock,
    values: Values = None,
    reweight: Reweight = False,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Biomass and fit as the weight of the ages runs from 0 to 1."""
    Run(stock, reweight, out, scenario, changes)("weight_sweep", _numbers(values, "--values"))


def profile_command(
    stock: Stock,
    parameter: Annotated[
        str, typer.Argument(help="A parameter's name, or ssb, ssb_total or depletion.")
    ],
    second: Annotated[str | None, typer.Argument(help="Another, to profile both at once.")] = None,
    values: Values = None,
    second_values: Values = None,
    reweight: Reweight = False,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Likelihood profile, by component and by fleet."""
    if second_values is not None and second is None:
        raise InputError("--second-values needs a second parameter. Name it after the first.")
    names = [parameter] if second is None else [parameter, second]
    grids = [_numbers(values, "--values"), _numbers(second_values, "--second-values")]
    Run(stock, reweight, out, scenario, changes)("profile", names, grids[: len(names)])


def sensitivity_command(
    stock: Stock,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Run this scenario, not all of them; repeatable."),
    ] = None,
    reweight: Reweight = False,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Fit the named scenarios beside the base."""
    Run(stock, reweight, out, scenario, changes)("sensitivity", only or None)


def retro_command(
    stock: Stock,
    peels: Peels = 5,
    lifespan: Annotated[
        str | None, typer.Option(help="short or long, for the limits of rho [default: from M].")
    ] = None,
    reweight: Reweight = False,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Retrospective analysis, with Mohn's rho."""
    Run(stock, reweight, out, scenario, changes)("retrospective", peels, lifespan=lifespan)


def hindcast_command(
    stock: Stock,
    peels: Peels = 5,
    reweight: Reweight = False,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Skill at predicting the next year's data (MASE)."""
    Run(stock, reweight, out, scenario, changes)("hindcast", peels)


def jitter_command(
    stock: Stock,
    runs: Annotated[int, typer.Option(min=1, help="How many starts to try.")] = 50,
    spread: Annotated[float, typer.Option(help="SD of the jitter on the unbounded scale.")] = 0.5,
    seed: Seed = 1,
    reweight: Reweight = False,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Fit from random starts, to look for a better optimum."""
    Run(stock, reweight, out, scenario, changes)("jitter", runs, spread=spread, seed=seed)


def residuals_command(
    stock: Stock,
    seed: Seed = 1,
    reweight: Reweight = False,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Runs tests, and one-step-ahead residuals of the ages."""
    Run(stock, reweight, out, scenario, changes)("residuals", seed=seed)


def production_model_command(
    stock: Stock,
    reweight: Reweight = False,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Fit the indices without the ages, as a production model."""
    Run(stock, reweight, out, scenario, changes)("production_model")


def influence_command(
    stock: Stock,
    reweight: Reweight = False,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Refit without each survey year and each age sample."""
    Run(stock, reweight, out, scenario, changes)("influence")


def self_test_command(
    stock: Stock,
    replicates: Annotated[int, typer.Option(min=2, help="How many data sets to simulate.")] = 100,
    assume: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="As --set, but for the refits and not the truth."),
    ] = None,
    seed: Seed = 1,
    reweight: Reweight = False,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Refit data simulated from the fit: bias and coverage."""
    run = Run(stock, reweight, out, scenario, changes)
    run("self_test", replicates, seed=seed, changes=parse_changes(assume))


def _numbers(text: str | None, option: str) -> list[float] | None:
    return None if text is None else parse_numbers(text, option)
