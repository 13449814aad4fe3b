"""What the rows of every kind of observation share: their time, their use and super-periods."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import Place, ignore
from saa_model.formats.ss3.reading.data import Fleet, Measurement, Observation, Sample
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.fleets.discarding import discards
from saa_model.formats.ss3.translation.timing import Timing

Problems = Iterator[tuple[Place, str]]
Row = TypeVar("Row", Measurement, Sample)

PARTS = ("all", "discarded", "kept")
DISCARDED = 1
NOT_FITTED = "the row is not in the likelihood"
SMALLEST_SE = 0.001


class Tables:
    """The tables of observations, filled fleet by fleet."""

    def __init__(self, context: Context) -> None:
        self.context, self.timing = context, Timing(context.data)
        self.rows: dict[str, list[Keys]] = defaultdict(list)
        self._seen: Counter[tuple[object, ...]] = Counter()
        self._pools = 0

    def add(self, table: str, at: Observation, labels: Keys, values: Keys) -> None:
        """Rows that are alike but for their `values` are told apart by a number."""
        row = {"year": at.year, "fleet": self.context.names[at.fleet]}
        row |= self.timing.columns(at) | labels
        self._seen[key := (table, *row.items())] += 1
        if self._seen[key] > 1 and table not in ("indices", "discards"):
            row["sample"] = str(self._seen[key])
        self.rows[table].append(row | {"use": self.context.used(at)} | values)

    def part(self, row: Measurement | Sample) -> Keys:
        """Without a retention, the kept catch is all of it."""
        if discards(self.context, row.at.fleet):
            return unless("all", part=PARTS[int(row.partition)])
        if row.partition == DISCARDED:
            raise no_retention(self.context.data.fleets[row.at.fleet - 1], row.at.place)
        return {}

    def admitted(
        self,
        component: int,
        rows: Sequence[Row],
        problems: Callable[[Row], Iterable[tuple[Place, str]]],
        flaw: Callable[[Row], str],
        weight: Callable[[Row], float] | None = None,
    ) -> Iterator[tuple[Row, Keys]]:
        """One fleet's rows that reach a table, each with the columns of its super-period.

        In a row that counts, `problems` are refused and a `flaw` (what was expected) is an error.
        Other rows that have either are dropped. `weight` is that of a row in a super-period.
        """
        context = self.context
        for group in _periods(rows):
            used = [row for row in group if context.used(row.at)]
            if len(group) > 1 and (not used or weight is None):
                for row in group:
                    yield from self._checked(component, [row], problems, flaw)
                continue
            kept = list(self._checked(component, group, problems, flaw))
            self._pools += len(kept) > 1
            for row, _ in kept:
                share = 1 if row in used or weight is None else weight(row)
                if len(kept) == 1:
                    yield row, {}
                elif share > 0:
                    yield row, {"pool": str(self._pools), "pool_weight": share}
                else:
                    ignore("it has no weight in its super-period", row)

    def _checked(
        self,
        component: int,
        group: list[Row],
        problems: Callable[[Row], Iterable[tuple[Place, str]]],
        flaw: Callable[[Row], str],
    ) -> Iterator[tuple[Row, Keys]]:
        context, name = self.context, self.context.names[group[0].at.fleet]
        counted = [row for row in group if context.counts(row.at, component)]
        found = [problem for row in group for problem in problems(row)]
        late = [row.at.place for row in group if row.at.year > context.data.last_year]
        found += [(place, "a super-period that reaches past the last year") for place in late]
        observed = [row for row in group if len(group) == 1 or context.used(row.at)]
        flawed = [(row, expected) for row in observed if (expected := flaw(row))]
        for place, feature in found if counted else ():
            context.refuse(place, f"{feature} ({name})")
        for row, expected in flawed if counted and not found else ():
            raise InputError(
                f"{row.at.place}: expected {expected}. "
                "Correct it, or switch the row off with a negative fleet."
            )
        if found or flawed:
            ignore(NOT_FITTED, group)
            return
        if len(group) > 1:
            ignore(
                "in a super-period it only adds its time", [x for x in group if x not in observed]
            )
        yield from ((row, {}) for row in group)

    def is_placeholder(self, at: Observation, pool: Keys) -> bool:
        return bool(pool) and not self.context.used(at)

    def fitted(self, component: int, rows: Sequence[Measurement | Sample], what: str) -> bool:
        """Whether any of a kind of data counts. If none does, it is all left out."""
        context = self.context
        if any(context.counts(row.at, component) for row in rows):
            return True
        if rows:
            ignore(NOT_FITTED, rows)
            place = rows[0].at.place
            context.note(f"{place}: the {what} are not in the likelihood, and are left out.")
        return False


def _periods(rows: Sequence[Row]) -> Iterator[list[Row]]:
    """Single rows, and runs from one negative month to the next."""
    group: list[Row] = []
    for row in rows:
        group.append(row)
        if not group[0].at.pooled or (row.at.pooled and len(group) > 1):
            yield group
            group = []
    if group:
        raise InputError(
            f"{group[0].at.place}: a negative month opens a super-period here, but no later row of "
            "this fleet closes it. Make the month of its last row negative too."
        )


def of_fleet(rows: Sequence[Row], fleet: Fleet) -> list[Row]:
    return [row for row in rows if row.at.fleet == fleet.number]


def no_retention(fleet: Fleet, place: Place) -> InputError:
    return InputError(
        f"{place}: these are discards, but {fleet.name} has no retention, so it discards nothing. "
        "Give it a discard option in the control file's selectivity, or remove the row."
    )


def floored(errors: list[float], added: float) -> tuple[list[float], float]:
    """The errors and what is added to them, or their sums if Stock Synthesis raises any."""
    if all(min(error, error + added) > 0 for error in errors):
        return errors, added
    return [error + added if error + added > 0 else SMALLEST_SE for error in errors], 0
