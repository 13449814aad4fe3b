"""`saa depm`: the Daily Egg Production Method."""

import typer

from saa_model.cli.commands.depm import eggs, survey
from saa_model.cli.series import series


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="From plankton tows and adult samples to the egg-production index.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    of_surveys = (
        survey.biomass,
        series,
        survey.area,
        survey.adults,
        survey.biology,
        survey.example,
    )
    of_eggs = (eggs.cohorts, eggs.stages, eggs.spawning_time, eggs.production, eggs.gam)
    for command in (*of_surveys, *of_eggs, eggs.simulate):
        group.command()(command)
    app.add_typer(group, name="depm")
