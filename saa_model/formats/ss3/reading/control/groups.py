"""The start of the control file: growth patterns, platoons, settlements and movement."""

from typing import NamedTuple

from saa_model.formats.ss3.ledger import Number, Place, ignore, use
from saa_model.formats.ss3.reading.data import Data
from saa_model.formats.ss3.reading.parameter_lines import LineReader
from saa_model.formats.ss3.reading.tokens import UNUSED, between, checked, malformed

BY_FACTOR, BY_EVENT, ONE_EVENT = 2, 3, 4


class Settlement(NamedTuple):
    pattern: int
    area: int
    month: float
    age: int
    place: Place


class Route(NamedTuple):
    season: int
    pattern: int
    origin: int
    destination: int
    ages: list[Number]


class Groups:
    def __init__(self, reader: LineReader, data: Data) -> None:
        self._tokens, self._data, self._refuse = reader.tokens, data, reader.findings.refuse
        tokens = reader.tokens
        self.patterns = tokens.switch("the number of growth patterns", between(1, 20))
        self.platoons = tokens.switch("the number of platoons", [1, 3, 5])
        self.platoon_ratio: float = 1
        self.platoon_shares: list[Number] = []
        if self.platoons > 1:
            self.platoon_ratio = tokens.number("the platoon SD ratio")
            self.platoon_shares = tokens.numbers(self.platoons, "the platoon shares")
        self.method: int = ONE_EVENT
        self.settlements = [Settlement(1, 1, 1, 0, tokens.place)]
        self.shares = 0  # the number of parameters that distribute recruits
        (self._read_legacy_settlement if reader.legacy else self._read_settlements)()
        self._read_movement()

    @property
    def timings(self) -> list[tuple[float, int]]:
        """Each month and age of settlement, in the order of their first events."""
        return list(dict.fromkeys((event.month, event.age) for event in self.settlements))

    def _read_legacy_settlement(self) -> None:
        tokens, data = self._tokens, self._data
        seasons = len(data.season_months)
        self.shares = self.patterns + data.areas + seasons
        if self.patterns * data.areas * seasons == 1:
            return
        count = tokens.count("the number of settlement events")
        if tokens.switch("the recruitment interaction switch", [0, 1]):
            self.shares += self.patterns * data.areas * seasons
        events = list(tokens.rows("a settlement", ["growth pattern", "season", "area"], count))
        if count > 1 or self.patterns > 1:
            self._refuse(count.place, "several settlements or growth patterns in version 3.24")
        if events:
            use(events[0])
            season = checked(events[0][1], "the settlement season", between(1, seasons))
            self.settlements = [Settlement(1, 1, data.season_start(season), 0, season.place)]

    def _read_settlements(self) -> None:
        tokens, data = self._tokens, self._data
        self.method = method = tokens.switch("the recruitment distribution method", between(2, 4))
        ignore(UNUSED, tokens.number("the spawner-recruit area switch"))
        most = 1 if method == ONE_EVENT else 100
        count = tokens.switch("the number of settlement events", between(1, most))
        interaction = tokens.number("the unused value after the number of settlement events")
        ignore(UNUSED, interaction)
        if int(interaction) == 1 and method == BY_FACTOR and count > 1:
            self._refuse(interaction.place, "interactions in the distribution of recruits")
        self.settlements = []
        for row in tokens.rows("a settlement", ["growth pattern", "month", "area", "age"], count):
            pattern, month, area, age = row
            if not 1 <= month < 25:
                raise malformed(month, "the settlement month")
            use(pattern, area)
            only = between(1, 1) if method == ONE_EVENT else None
            event = Settlement(
                checked(pattern, "the settlement's pattern", only or between(1, self.patterns)),
                checked(area, "the settlement's area", only or between(1, data.areas)),
                month,
                checked(age, "the settlement age", range(data.oldest_age)),
                month.place,
            )
            self.settlements.append(event)
        by_factor = self.patterns + data.areas + len(self.timings)
        self.shares = {BY_FACTOR: by_factor, BY_EVENT: count, ONE_EVENT: 0}[method]

    def _read_movement(self) -> None:
        tokens, data = self._tokens, self._data
        count = tokens.count("the number of movement definitions") if data.areas > 1 else 0
        self.first_moving_age = tokens.number("the first age that moves") if count else 0.0
        limits = {
            "season": len(data.season_months),
            "growth pattern": self.patterns,
            "source area": data.areas,
            "destination area": data.areas,
        }
        self.routes = []
        for row in tokens.rows("a movement", [*limits, "first age", "second age"], count):
            season, pattern, origin, destination = (
                checked(value, f"the {name} of a movement", between(1, most))
                for value, (name, most) in zip(row, limits.items(), strict=False)
            )
            self.routes.append(Route(season, pattern, origin, destination, row[4:]))
