"""`saa fit` and `saa evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from saa_model.cli.common import (
    NOT_CONVERGED,
    Changes,
    Out,
    Random,
    Scenario,
    Stock,
    load_stock,
    option,
    output_folder,
    with_random,
)
from saa_model.errors import InputError

if TYPE_CHECKING:
    from saa_model.assessment import Assessment
    from saa_model.inference.optimise.result import Fit


def register(app: typer.Typer) -> None:
    app.command("fit")(fit_command)
    app.command("evaluate")(evaluate_command)


def fit_command(
    stock: Stock,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
    random: Random = None,
    figures: Annotated[
        bool,
        typer.Option("--figures", help="Also draw the four-panel summary, and residuals by age."),
    ] = False,
) -> None:
    """Fit an assessment, with standard errors."""
    assessment = with_random(load_stock(stock, scenario, changes), random, scenario, changes)
    folder = output_folder(out, stock, scenario, "random" * bool(random))
    result = _one_fit(assessment)
    files = _figures(result) if figures else {}
    _finish(result, stock, folder, files | _par_file(result, stock, folder, bool(changes)))
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def evaluate_command(
    stock: Stock,
    values: Annotated[
        Path | None,
        option("PATH", "An SS3 .par file or a fit [default: the starting values].", "--from"),
    ] = None,
    out: Out = None,
    scenario: Scenario = None,
    changes: Changes = None,
    gradient: Annotated[bool, typer.Option(help="Leaving it out compiles much faster.")] = True,
) -> None:
    """Run the model at given parameter values, with no optimising."""
    from saa_model.inference.optimise.evaluation import evaluate, par_file

    par = par_file(values)
    assessment = load_stock(stock, scenario, changes, par)
    folder = output_folder(out, stock, scenario, "evaluated")
    _finish(evaluate(assessment, None if par else values, gradient=gradient), stock, folder, {})


def _one_fit(assessment: "Assessment") -> "Fit":
    """No refit follows, so a small model is not worth compiling well."""
    from saa_model.engine import runtime
    from saa_model.engine.problem import build_problem
    from saa_model.engine.size import is_brief
    from saa_model.inference.optimise.fitting import fit

    problem = build_problem(assessment)
    with runtime.briefly(is_brief(assessment, problem.structure, problem.table)):
        return fit(assessment)


def _finish(result: "Fit", stock: str, folder: Path, files: dict[str, Any]) -> None:
    from saa_model.files.writing import write_files
    from saa_model.formats.loading import ss3_folder

    lines = [result.summary()]
    # SS3's objective is not a marginal one.
    if not result.random and (source := ss3_folder(stock)):
        from saa_model.formats.ss3.results.comparison import beside, describe, read_answer

        if answer := read_answer(source):
            table = beside(answer, result.likelihood, result.timeseries["ssb"], result.ssb_unfished)
            files = files | {"ss3_comparison.csv": table}
            lines.append(describe(table, answer.file))
    write_files(folder, result.all_files() | files)
    typer.echo("\n".join([*lines, f"Results are in {folder}"]))


def _figures(result: "Fit") -> dict[str, Any]:
    from saa_model.report.figures.stock import age_fit, fit

    files = {"summary.png": fit.summary(result).savefig}
    if len(result.numbers_at_age) or age_fit.age_fleets(result):
        files["residuals_by_age.png"] = fit.residuals_by_age(result).savefig
    return files


def _par_file(result: "Fit", stock: str, folder: Path, is_changed: bool) -> dict[str, str]:
    """The way back to Stock Synthesis, whose own par file is never replaced."""
    from saa_model.formats.loading import ss3_folder

    if (source := ss3_folder(stock)) is None:
        return {}
    from saa_model.formats.ss3.reading.tokens import find_file
    from saa_model.formats.ss3.results.par_file import par_text

    try:
        if find_file(folder, "starter.ss"):
            raise InputError(f"{folder} holds an SS3 model. Choose another folder with --out.")
        f = result.population["f_by_fleet"]
        text = par_text(source, result.estimates, f, result.objective, result.max_gradient)
    except InputError as error:
        typer.echo(f"Note: ss3.par is not written. {error}", err=True)
        return {}
    if result.random:
        typer.echo(
            "Note: Stock Synthesis does not integrate deviations out, so its objective at ss3.par "
            "will differ. Fix their variances there.",
            err=True,
        )
    elif is_changed or result.amplification:
        cause = "changes made with --set" if is_changed else "change to estimating F"
        typer.echo(
            f"Note: ss3.par holds only values. Make the {cause} in Stock Synthesis's files too, "
            "or its objective may differ.",
            err=True,
        )
    return {"ss3.par": text}
