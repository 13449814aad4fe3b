"""The rows of wtatage.ss as the table of values at age."""

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import Number, ignore
from saa_model.formats.ss3.reading.tokens import between
from saa_model.formats.ss3.reading.weights_file import FECUNDITY, SEASON_START, Weights
from saa_model.formats.ss3.translation.context import Context, Keys

SEXES = {1: "female", 2: "male"}


def at_age(context: Context, weights: Weights, weighing: set[int]) -> list[Keys]:
    """`weighing` are the fleets that catch fish or measure biomass."""
    data = context.data
    seasons = between(1, len(data.season_months))
    years = between(data.first_year, data.last_year + context.files.forecast.years)

    def by_year(fleet: int, sex: int, season: int) -> dict[int, list[Number]]:
        found = {
            year: row for year in years if (row := weights.rows.get((fleet, sex, season, year)))
        }
        for year in between(data.first_year, data.last_year):
            if year not in found:
                raise InputError(
                    f"{weights.end}: expected a row for fleet {fleet}, sex {sex} and season "
                    f"{season} in {year}. Add one, or fill forward with a negative year."
                )
        return found

    spawning = data.season_of(data.spawning_month)
    table = _rows(by_year(FECUNDITY, 1, spawning), {"quantity": "fecundity"})
    for season in seasons:
        for sex in between(1, data.sexes):
            labels: Keys = {"quantity": "weight"}
            labels |= {"season": season} if len(seasons) > 1 else {}
            labels |= {"sex": SEXES[sex]} if data.sexes == 2 else {}
            stock = by_year(SEASON_START, sex, season)
            table += _rows(stock, labels)
            for fleet in sorted(weighing):
                if (own := by_year(fleet, sex, season)) != stock:
                    table += _rows(own, labels | {"fleet": context.names[fleet]})
    idle = [
        row
        for (fleet, sex, season, year), row in weights.rows.items()
        if year not in years
        or sex not in between(1, data.sexes)
        or season not in seasons
        or (
            fleet not in (SEASON_START, *weighing)
            and (fleet, sex, season) != (FECUNDITY, 1, spawning)
        )
    ]
    ignore("no catch, index or spawning biomass is weighed with it", idle)
    return table


def _rows(by_year: dict[int, list[Number]], labels: Keys) -> list[Keys]:
    """The latest values go in a row with no year, which serves all later years as well."""

    def ages(values: list[Number]) -> Keys:
        return {f"age_{age}": value for age, value in enumerate(values)}

    latest = by_year[max(by_year)]
    changed = max((year for year, values in by_year.items() if values != latest), default=0)
    rows = [{"year": y} | labels | ages(values) for y, values in by_year.items() if y <= changed]
    return [*rows, labels | ages(latest)]
