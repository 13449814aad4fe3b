"""`saa sample`."""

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
    app.command("sample")(sample_command)


def sample_command(
    stock: Stock,
    chains: Annotated[int, typer.Option(help="Number of chains.")] = 4,
    draws: Annotated[int, typer.Option(help="Draws kept from each chain.")] = 1000,
    warmup: Annotated[int, typer.Option(help="Draws that tune each chain first.")] = 400,
    seed: Seed = 0,
    target_acceptance: Annotated[
        float | None,
        typer.Option(
            help="Nearer 1 is slower and diverges less. By default 0.9, or 0.97 if the warm-up "
            "diverges."
        ),
    ] = None,
    jumps: Annotated[
        int, typer.Option(help="Metropolis jumps tried before each draw; 0 is plain NUTS.")
    ] = 12,
    cores: Annotated[int | None, typer.Option(help="Cores to use [default: all].")] = None,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
) -> None:
    """Sample the posterior with NUTS."""
    assessment = load_stock(stock, scenario, changes)
    folder = output_folder(out, stock, scenario)
    from saa_model.inference.sample.sampling import sample

    posterior = sample(
        assessment,
        chains=chains,
        draws=draws,
        warmup=warmup,
        seed=seed,
        target_acceptance=target_acceptance,
        jumps=jumps,
        cores=cores,
    )
    figures = {"traces.png": posterior.plot_traces(), "priors.png": posterior.plot_priors()}
    more = {name: figure.savefig for name, figure in figures.items()}
    finish(posterior, folder, figure=True, more=more)
