"""wtatage.ss: weight and fecundity at age, with its rules for filling years and fleets."""

from dataclasses import dataclass

from saa_model.formats.ss3.ledger import Number, Place, ignore, use
from saa_model.formats.ss3.reading.data import Data
from saa_model.formats.ss3.reading.tokens import END_OF_LIST, Tokens, between, checked

FECUNDITY, MID_SEASON, SEASON_START = -2, -1, 0
KEY_COLUMNS = ["season", "sex", "growth pattern", "birth season", "fleet"]


@dataclass(frozen=True)
class Weights:
    rows: dict[tuple[int, int, int, int], list[Number]]  # by fleet code, sex, season and year
    end: Place


def read_weights(tokens: Tokens, data: Data, years: range, legacy: bool) -> Weights:
    count = tokens.count("the number of rows") if legacy else None
    oldest = tokens.switch("the oldest age", between(0, 1000))
    columns = [*KEY_COLUMNS, *(f"value at age {age}" for age in between(0, oldest))]
    rows: list[list[Number]] = []
    while len(rows) != count:
        year = tokens.number("the year of a row of weights or the closing -9999")
        if year == END_OF_LIST:
            use(year)
            break
        rows.append([year, *tokens.row("a row of weights", columns)])

    # A fleet's last year fills forward too, unless the fleet has a row with a negative year.
    last_read: dict[int, int] = {}
    for row in rows:
        last_read[int(row[5])] = max(abs(int(row[0])), last_read.get(int(row[5]), 0))
    for row in rows:
        if row[0] < 0:
            last_read.pop(int(row[5]), None)

    filled, placed = {}, []
    for year, season, sex, pattern, birth_season, code, *values in rows:
        fleet = checked(code, "the fleet of a row of weights", between(FECUNDITY, 9999))
        use(year, season, sex, pattern, birth_season, code)
        if pattern > 1 or birth_season > len(data.season_months):
            ignore("the model has no such group", values)
            continue
        first = max(abs(int(year)), years.start)
        last = years[-1] if year < 0 or first == last_read.get(fleet) else first
        # Stock Synthesis counts through sexes and birth seasons together, so in a seasonal
        # model it takes a female row of birth season 2 for the males.
        group = (int(sex) - 1) * len(data.season_months) + int(birth_season)
        group = group if group <= data.sexes else int(sex)
        at_age = [values[min(age, oldest)] for age in range(data.age_count)]
        ignore("the model has no such age", values[data.age_count :])
        placed.append(at_age)
        for target in between(fleet, len(data.fleets) if season < 0 else fleet):
            for filled_year in between(first, min(last, years[-1])):
                filled[target, group, abs(int(season)), filled_year] = at_age
    kept = {id(at_age) for at_age in filled.values()}
    replaced = [at_age for at_age in placed if id(at_age) not in kept]
    ignore("later rows replace it, or its year is outside the model", replaced)
    return Weights(filled, tokens.end)
