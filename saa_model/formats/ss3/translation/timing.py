"""When in the year an observation is compared with the population."""

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.data import Data, Observation

AT_THIS_MONTH = 1000  # added to a month, it overrides a fishery's whole-season sampling


class Timing:
    """Stock Synthesis keeps one time for each fleet and sub-season: that of the first row read."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._first: dict[tuple[int, ...], dict[str, float]] = {}
        for row in (row for rows in data.observations().values() for row in rows):
            slot, columns = self._locate(row)
            self._first.setdefault(slot, columns)

    def slot(self, row: Observation) -> tuple[int, ...]:
        return self._locate(row)[0]

    def columns(self, row: Observation) -> dict[str, float]:
        """A month, or else the season over which the sample was taken."""
        return self._first[self.slot(row)]

    def _locate(self, row: Observation) -> tuple[tuple[int, ...], dict[str, float]]:
        data = self._data
        overridden = row.month > AT_THIS_MONTH - 1
        month = max(round(row.month - AT_THIS_MONTH * overridden, 9), 1)
        if data.seasons_as_years:  # whatever its month, a sample is from the middle
            ignore("with seasons as years, months are not used", row.month)
            month = 1 + data.season_months[0] / 2
        season = data.season_of(month)
        if data.fleets[row.fleet - 1].whole_season and not overridden:
            return (row.year, row.fleet, season, data.subseasons // 2), {"season": season}
        start, end = data.season_start(season), data.season_start(season + 1)
        subseason = int((month + 1e-8 - start) / (end - start) * data.subseasons)
        return (row.year, row.fleet, season, subseason), {"month": month}
