"""Edit a copy of a sardine variant, finding lines by the comments that end them."""

import re
from pathlib import Path

VARIANTS = Path(__file__).parents[2] / "fixtures" / "ss3"
PUBLIC_MODELS = [
    "sardine_324",
    "stocks/sardine_iberian",
    "stocks/sardine_pacific_2024",
    "stocks/hake_pacific_2018",
    "stocks/hake_pacific_2025",
    "stocks/empirical_weights",
]
STARTER, DATA, CONTROL, FORECAST = "starter.ss", "sardine.dat", "sardine.ctl", "forecast.ss"


def words(text):
    return re.sub(r"#.*", "", text).split()


def short(lower, upper, value, phase=-1, prior="0 99 0"):
    """A parameter line. `prior` is its mean, SD and type."""
    return f"{lower} {upper} {value} {prior} {phase}"


def long(*arguments, deviations="0 0 0 0", blocks="0 0", **options):
    """`deviations` is the link, first year, last year and phase; `blocks`, pattern and function."""
    return f"{short(*arguments, **options)} 0 {deviations} {blocks}"


def deviation_lines(sd, autocorrelation=0):
    return [short(0.0001, 2, sd), short(-0.99, 0.99, autocorrelation)]


class Copy:
    def __init__(self, variant="base"):
        names = (STARTER, DATA, CONTROL, FORECAST)
        self.files = {name: (VARIANTS / variant / name).read_text() for name in names}
        self.fleets = 2

    def sub(self, file, pattern, replacement, count=0):
        text, found = re.subn(pattern, replacement, self.files[file], count=count, flags=re.M)
        assert found, f"{pattern!r} is not in {file}"
        self.files[file] = text

    def _file_with(self, comment):
        return next(name for name, text in self.files.items() if f"# {comment}\n" in text)

    def set(self, comment, *lines, following=0):
        """Replace the line that ends with `comment`, and the `following` lines after it."""
        pattern = rf"^.*# {re.escape(comment)}\n(?:.*\n){{{following}}}"
        text = "\n".join(map(str, lines)) + f" # {comment}\n"
        self.sub(self._file_with(comment), pattern, text, count=1)

    def before(self, comment, *lines):
        pattern = rf"^(?=.*# {re.escape(comment)}$)"
        self.sub(self._file_with(comment), pattern, "\n".join(map(str, lines)) + "\n", count=1)

    def line_of(self, comment):
        text = self.files[self._file_with(comment)]
        return text[: text.index(f"# {comment}\n")].count("\n") + 1

    def block_patterns(self, *patterns):
        """Add patterns 2, 3, ... after the mass mortality's."""
        patterns = ["1995 1995 1998 1998", *patterns]
        sizes = " ".join(str(len(pattern.split()) // 2) for pattern in patterns)
        self.set("block patterns", len(patterns), sizes, *patterns, following=2)

    def constant_mortality(self, option, female=(), male=()):
        """Replace the breakpoints and the mass mortality by another option and its lines."""
        self.set("M by breakpoints", option, following=2)
        self.sub(CONTROL, r"^.*# (M old \w+|mass mortality .*)\n", "")
        self.set("M young female", *female)
        self.set("M young male", *male)

    def catchability(self, setup, *lines):
        self.sub(CONTROL, r"^(?=-9999 0 0 0 0 0$)", setup + "\n")
        if setup.startswith("1 "):
            self.before("ln q", *lines)
        else:
            self.before("size selectivity", *lines)

    def index(self, fleet, month, scale, years=range(1996, 2018, 2)):
        """An invented index, which rises and falls about `scale`."""
        values = {year: scale * (0.4 + (year - 1992) / 30 + year * 7 % 5 / 12) for year in years}
        rows = [f"{year} {month} {fleet} {value:.0f} 0.3" for year, value in values.items()]
        self.sub(DATA, r"^(?=-9999 1 1 1 1$)", "\n".join(rows) + "\n")

    def survey(self, name, units, errors, month, scale, q, q_lines, selectivity, lines=()):
        """Add a survey with an invented index, after all the other fleets."""
        self.fleets += 1
        number = self.fleets
        self.set("fleets and surveys", number)
        self.before("year season fleet catch se", f"3 1 1 2 0 {name}")
        self.before("year month fleet index se", f"{number} {units} {errors} 0")
        self.before("length range method", "-1 1e-07 0 0 0 0 1")
        self.index(number, month, scale)
        self.catchability(f"{number} {q}", *q_lines)
        self.before("age selectivity", "0 0 0 0")
        self.before("peak", selectivity)
        self.before("2D selectivity", *lines)

    def fishery_selectivity(self, pattern, *lines):
        self.set("age selectivity", pattern)
        self.set("peak", *lines, following=5)

    def compositions(self, change):
        """Replace each row by `change(year, its nine counts)`, which returns all its fields."""

        def replace(match):
            year, *fields = match[0].split()
            rows = change(int(year), [float(count) for count in fields[8:17]])
            return "\n".join(" ".join(f"{value:g}" for value in row) for row in rows)

        self.sub(DATA, r"^\d{4}( \S+){26}$", replace)

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in self.files.items():
            (folder / name).write_text(text)
        return folder
