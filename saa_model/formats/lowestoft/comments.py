"""What `saa convert` says about the starting model, above each of its keys."""

COMMENTS = {
    "format_version": (
        "Lowestoft files hold only data, so this model is a place to start. Check its residuals "
        "and retrospective pattern before you rely on it. Numbers are taken to be in thousands, "
        "and weights in kg."
    ),
    "population.recruitment_age": ("Recruits join at the catch's first age, as the year starts."),
    "population.weights": (
        "at_age.csv holds weights, maturity, M, and the shares of M and F before spawning."
    ),
    "population.ln_initial_numbers": (
        "The first year's numbers are free. They start from a rough cohort analysis."
    ),
    "recruitment": (
        "Recruits vary around a mean, and good years may follow each other. For a stock-recruit "
        "curve, remove form and give a steepness. For a random walk, remove autocorrelation and "
        "set deviations.random_walk = true."
    ),
    "fishing.mean_f_ages": (
        "F is reported as the mean over these ages, which hold the middle half of the catch by "
        "weight. Put the working group's ages here."
    ),
    "fleets.catch.f_at_age": (
        "ln F at each of these ages is a random walk, and older fish share the last. Steps at "
        "neighbouring ages are correlated."
    ),
    "fleets.catch.f_at_age.sd": (
        "The SD of a year's step, by the first age of each group of ages."
    ),
    "fleets.catch.retention": ("The landed share of each age is in at_age.csv. All discards die."),
    "fleets.catch.numbers_at_age.sd": (
        "The SD of ln(catch in numbers), by the first age of each group. The numbers are fitted, "
        "and the tonnes in catch.csv are not."
    ),
    "fleets.*.numbers_at_age.month": (
        "The middle of the survey; 1 is the start of the year. To correlate its ages' errors, add "
        "correlation = { value = 0.3, estimate = true, bounds = [0, 0.95] }."
    ),
    "fleets.*.numbers_at_age.ln_q": (
        "ln(catchability), by the first age of each group. Remove a line to let that age share the "
        "one before."
    ),
    "fleets.*.index": ("An index of spawning biomass, whose SD is extra_se."),
    "likelihood.random": (
        "These are integrated out by the Laplace approximation, so that their SDs can be estimated."
    ),
}
