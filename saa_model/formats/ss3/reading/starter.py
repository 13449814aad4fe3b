"""starter.ss: file names and the run's switches."""

from dataclasses import dataclass

from saa_model.formats.ss3.ledger import Code, Number, as_code, ignore, use
from saa_model.formats.ss3.reading.tokens import END_OF_FILE, Tokens, between, malformed

VERSION_MARK = 3.30
OUTPUT = "it shapes only Stock Synthesis's output or its search"


@dataclass(frozen=True)
class Starter:
    data_file: str
    control_file: str
    use_par_file: Code
    priors_on_fixed: Code
    soft_bounds: Code
    last_phase: Code
    jitter: Number
    retrospective: Code
    f_reporting: Code
    f_ages: list[Number]
    summary_age: Number
    depletion_basis: Number
    depletion_fraction: Number
    spr_basis: Number
    f_basis: Number
    keeps_fitted_curve: int  # the compatibility switch, for benchmarks when biology changes
    legacy: bool  # the files are in the layout of version 3.24


def read_starter(tokens: Tokens) -> Starter:
    data_file = tokens.word("the name of the data file")
    control_file = tokens.word("the name of the control file")
    use_par_file = tokens.switch("the source of starting values", [0, 1])
    ignore(OUTPUT, tokens.number("the run display detail"))
    if tokens.switch("the report detail") == 3:
        while tokens.switch("a report number or the closing -999") != -999:
            pass
    switches = ["checkup switch", "parameter trace switch", "cumulative report switch"]
    ignore(OUTPUT, tokens.row("the run", switches))
    priors_on_fixed = tokens.code("the switch for priors on fixed parameters")
    soft_bounds = tokens.code("the soft bounds switch")
    ignore(OUTPUT, tokens.number("the number of data files to write"))
    last_phase = tokens.code("the last estimation phase")
    ignore(OUTPUT, tokens.row("MCMC", ["burn-in", "thinning interval"]))
    jitter = tokens.number("the jitter fraction")
    ignore(OUTPUT, tokens.row("the standard errors", ["first year", "last year"]))
    extra_years = tokens.switch("the number of extra years with standard errors")
    ignore(OUTPUT, tokens.numbers(extra_years, "an extra year with standard errors"))
    ignore(OUTPUT, tokens.number("the convergence criterion"))
    retrospective = tokens.code("the retrospective year, relative to the last", between(-999, 999))
    summary_age = tokens.number("the summary age")
    depletion_basis = tokens.number("the depletion basis")
    fraction, spr_basis = tokens.row("the report", ["depletion fraction", "SPR basis"])
    f_reporting = tokens.code("the units of reported F", between(0, 5))
    f_ages = tokens.numbers(2 if f_reporting >= 4 else 0, "the ages of reported F")
    f_basis = tokens.number("the basis of reported F")
    detail = tokens.number("the MCMC output detail, or 999 in version 3.24")
    ignore(OUTPUT, detail)
    legacy = detail == END_OF_FILE
    keeps_fitted_curve = 0 if legacy else _read_compatibility_switch(tokens)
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
        summary_age,
        depletion_basis,
        fraction,
        spr_basis,
        f_basis,
        keeps_fitted_curve,
        legacy,
    )


def _read_compatibility_switch(tokens: Tokens) -> int:
    """Each of these fields came with a later release of 3.30, so any tail of them may be absent."""
    for field in ("the age-length key tolerance", "the random seed", "the compatibility switch"):
        if (value := tokens.number(f"{field} or the closing 3.30")) == VERSION_MARK:
            use(value)
            return 0
        if field != "the compatibility switch":
            ignore("Stock Synthesis resets the tolerance to 0, and the fit is not random", value)
    if (mark := tokens.number("the closing 3.30")) != VERSION_MARK:
        raise malformed(mark, "the closing 3.30")
    use(mark)
    return as_code(value)
