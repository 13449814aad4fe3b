"""`saa reweight`."""

from typing import Annotated

import typer

from saa_model.cli.common import (
    Changes,
    Out,
    Scenario,
    Seed,
    Stock,
    finish,
    load_stock,
    output_folder,
)


def register(app: typer.Typer) -> None:
    app.command("reweight")(reweight_command)


def reweight_command(
    stock: Stock,
    method: Annotated[str, typer.Option(help="francis or mcallister-ianelli.")] = "francis",
    group: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Fleets that share one multiplier; repeatable."),
    ] = None,
    maximum: Annotated[float, typer.Option(help="Cap on each multiplier; inf for none.")] = 1.0,
    added_se: Annotated[
        bool, typer.Option("--added-se", help="Also tune the SE added to each index.")
    ] = False,
    bias_ramp: Annotated[
        bool, typer.Option("--bias-ramp", help="Also tune the recruitment bias ramp.")
    ] = False,
    iterations: Annotated[int, typer.Option(min=1, help="The most refits to make.")] = 30,
    seed: Seed = 1,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Tune the weights of the compositions, and fit with them."""
    assessment = load_stock(stock, scenario, changes)
    folder = output_folder(out, stock, scenario, "reweighted")
    from saa_model.inference.reweight.reweighting import reweight

    fit = reweight(
        assessment,
        method=method,
        groups=[[name.strip() for name in names.split(",")] for names in group or ()],
        maximum=maximum,
        added_se=added_se,
        bias_ramp=bias_ramp,
        iterations=iterations,
        seed=seed,
    )
    finish(fit, folder, more={"weights.png": fit.plot().savefig})
