"""Code names and estimates as a reader would write them."""

import math
import re
from collections.abc import Iterable

# Parts of the package's own names that need more than spaces for their underscores.
PHRASES = {
    "ln_r0": "unfished recruitment (ln R0)",
    "sigma_r": "recruitment variability (σR)",
    "ln_q": "catchability (ln q)",
    "q": "catchability (q)",
    "ln_theta": "dispersion (ln θ)",
    "ln_share": "log share of recruits",
    "ln_initial_numbers": "log initial numbers at age",
    "length_young": "length when young",
    "length_old": "length when old",
    "spread_young": "spread when young",
    "spread_old": "spread when old",
    "old_ratio": "ratio of old to young",
    "age_50": "age at 50%",
    "length_50": "length at 50%",
    "ssb_total": "total spawning biomass",
    "ssb": "spawning biomass",
    "block": "from",
    "male": "of males",
    "f": "F",
    "sd": "SD",
    "se": "SE",
}
_PHRASE = re.compile(rf"(?<![^_.])({'|'.join(PHRASES)})(?![^_.])")
FIGURES = 3


def spelled_out(name: str) -> str:
    """One of the package's own names, such as `ln_q_age_2`, for the middle of a sentence."""
    phrased = _PHRASE.sub(lambda found: PHRASES[found[0]], name)
    return phrased.replace("_", " ").replace(".", ", ")


def capital(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def rounded(value: float, apart_from: Iterable[float] = ()) -> str:
    """An estimate to three significant figures, such as 236,000. It gets more where three would
    put it on, or across, one of the thresholds in `apart_from`."""
    if not value or not math.isfinite(value):
        return f"{value:z.0f}"
    thresholds, size = list(apart_from), math.floor(math.log10(abs(value)))

    def sides(number: float) -> list[tuple[bool, bool]]:
        return [(number < threshold, number > threshold) for threshold in thresholds]

    for decimals in range(FIGURES - 1 - size, 12 - size):
        if sides(round(value, decimals)) == sides(value):
            break
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def level(tonnes: float, apart_from: Iterable[float] = ()) -> str:
    """A reference point. One that managers set is whole tonnes; any other is an estimate."""
    return f"{tonnes:,.0f}" if float(tonnes).is_integer() else rounded(tonnes, apart_from)
