"""`saa fit`."""

import typer

from saa_model.cli.common import Changes, Out, Scenario, Stock, finish, load_stock, output_folder


def register(app: typer.Typer) -> None:
    app.command("fit")(fit_command)


def fit_command(
    stock: Stock, out: Out = None, scenario: Scenario = None, changes: Changes = None
) -> None:
    """Fit an assessment, with standard errors."""
    assessment = load_stock(stock, scenario, changes)
    folder = output_folder(out, stock, scenario)
    from saa_model.inference.optimise.fitting import fit

    finish(fit(assessment), folder)
