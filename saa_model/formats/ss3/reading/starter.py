"""starter.ss: file names and the run's switches."""

from dataclasses import dataclass

from saa_model.formats.ss3.reading.tokens import (
    END_OF_FILE,
    Code,
    Number,
    Tokens,
    between,
    malformed,
)

VERSION_MARK = 3.30


@dataclass(frozen=True)
class Starter:
    data_file: str
    control_file: str
    use_par_file: Code
    priors_on_fixed: bool
    soft_bounds: bool
    last_phase: Code
    jitter: Number
    retrospective: Code
    f_reporting: Code
    f_ages: list[Number]
    depletion_basis: int
    keeps_fitted_curve: bool  # the compatibility switch, for benchmarks when biology changes
    legacy: bool  # the files are in the layout of version 3.24


def read_starter(tokens: Tokens) -> Starter:
    data_file = tokens.word("the name of the data file")
    control_file = tokens.word("the name of the control file")
    use_par_file = tokens.code("the source of starting values", [0, 1])
    tokens.number("the run display detail")
    if tokens.code("the report detail") == 3:
        while tokens.code("a report number or the closing -999") != -999:
            pass
    tokens.row("the run", ["checkup switch", "parameter trace switch", "cumulative report switch"])
    priors_on_fixed = tokens.code("the switch for priors on fixed parameters") > 0
    soft_bounds = tokens.code("the soft bounds switch") > 0
    tokens.number("the number of data files to write")
    last_phase = tokens.code("the last estimation phase")
    tokens.row("MCMC", ["burn-in", "thinning interval"])
    jitter = tokens.number("the jitter fraction")
    tokens.row("the standard errors", ["first year", "last year"])
    extra_years = tokens.code("the number of extra years with standard errors")
    tokens.numbers(extra_years, "an extra year with standard errors")
    tokens.number("the convergence criterion")
    retrospective = tokens.code("the retrospective year, relative to the last", between(-999, 999))
    columns = ["summary age", "depletion basis", "depletion fraction", "SPR basis"]
    depletion_basis = int(tokens.row("the report", columns)[1]) % 10  # its tens are for averaging
    f_reporting = tokens.code("the units of reported F", between(0, 5))
    f_ages = tokens.numbers(2 if f_reporting >= 4 else 0, "the ages of reported F")
    tokens.number("the basis of reported F")
    legacy = tokens.number("the MCMC output detail, or 999 in version 3.24") == END_OF_FILE
    keeps_fitted_curve = not legacy and _read_compatibility_switch(tokens)
    return Starter(
        data_file,
        control_file,
        use_par_file,
        priors_on_fixed,
        soft_bounds,
        last_phase,
        jitter,
        retrospective,
        f_reporting,
        f_ages,
        depletion_basis,
        keeps_fitted_curve,
        legacy,
    )


def _read_compatibility_switch(tokens: Tokens) -> bool:
    """Each of these fields came with a later release of 3.30, so any tail of them may be absent."""
    for field in ("the age-length key tolerance", "the random seed", "the compatibility switch"):
        if (value := tokens.number(f"{field} or the closing 3.30")) == VERSION_MARK:
            return False
    if (mark := tokens.number("the closing 3.30")) != VERSION_MARK:
        raise malformed(mark, "the closing 3.30")
    return int(value) != 0
