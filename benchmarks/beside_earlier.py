"""`saa assess` and `saa report` in this checkout and in one of an earlier commit, in turn."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.beside_ss3 import Row
from benchmarks.processes import SAA, timed

WORKS = (
    "`saa assess south_australia`, cold (s)",
    "`saa report` of that, unchanged (s)",
    "`saa report` of that, drawing everything (s)",
)


def annual(earlier: Path | None, repeats: int) -> Iterator[Row]:
    checkouts = [Path(__file__).parents[1], *filter(None, [earlier])]
    runs = [[_seconds(checkout) for checkout in checkouts] for _ in range(repeats)]
    for number, work in enumerate(WORKS):
        by_checkout = zip(*runs, strict=True)
        yield Row(work, *(statistics.median(run[number] for run in own) for own in by_checkout))


def _seconds(checkout: Path) -> list[float]:
    """`python -m` takes the package from the folder in which it runs."""
    with tempfile.TemporaryDirectory() as scratch:
        out, cache = Path(scratch, "results"), Path(scratch, "cache")
        commands = (["assess", "south_australia", "--out", out], ["report", out])
        seconds = [timed([*SAA, *command], cache, checkout).seconds for command in commands]
        (out / "report.html").unlink()  # as `--redraw` would do, which an earlier commit lacks
        return [*seconds, timed([*SAA, "report", out], cache, checkout).seconds]
