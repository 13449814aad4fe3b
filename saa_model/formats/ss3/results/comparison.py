"""Our likelihood and biomass beside those that Stock Synthesis left in its folder."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from saa_model.formats.ss3.reading.tokens import find_file

# Our components, by the labels of ss_summary.sso and of Report.sso in lower case.
COMPONENTS = {
    "total_logl": "objective",
    "total": "objective",
    "catch": "catch",
    "crash_pen": "catch",
    "equil_catch": "equilibrium_catch",
    "survey": "index",
    "discard": "discard",
    "mean_body_wt": "mean_weight",
    "length_comp": "length_composition",
    "age_comp": "age_composition",
    "size_at_age": "mean_size",
    "gen_size_comp": "size_composition",
    "sizefreq": "size_composition",
    "morphcomp": "pattern_composition",
    **dict.fromkeys(("tag_data_1", "tag_data_2", "tag_comp", "tag_negbin"), "tag"),
    "recruitment": "recruitment",
    "initeq_regime": "initial_regime",
    "forecast_recruitment": "late_recruitment",
    "parm_priors": "priors",
    "parm_softbounds": "soft_bounds",
    "parm_devs": "parameter_deviations",
    "f_ballpark": "f_ballpark",
}


class Answer(NamedTuple):
    file: str
    likelihood: dict[str, float]  # with the objective
    ssb: dict[str, float]  # by year, and "Virgin"


def read_answer(folder: Path) -> Answer | None:
    """From the first of the two files that is there and holds an objective."""
    for name in ("ss_summary.sso", "Report.sso"):
        try:
            text = path.read_text(errors="replace") if (path := find_file(folder, name)) else ""
        except OSError:
            continue
        section = re.search(r"(?ms)^TOTAL(?:_LogL)? .*?(?=^#|^\s*$|\Z)", text)
        likelihood: dict[str, float] = {}
        for label, value in _rows(r"(\w+)", section[0] if section else ""):
            if ours := COMPONENTS.get(label.lower()):
                likelihood[ours] = likelihood.get(ours, 0) + value
        if "objective" in likelihood:
            return Answer(name, likelihood, dict(reversed(_rows(r"SSB_(\d+|Virgin)", text))))
    return None


def _rows(label: str, text: str) -> list[tuple[str, float]]:
    rows = re.findall(rf"(?m)^ *{label} +([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?!\S)", text)
    return [(name, float(value)) for name, value in rows]


def beside(
    answer: Answer, likelihood: Mapping[str, float], ssb: pd.Series, unfished: float
) -> pd.DataFrame:
    """A row for each quantity. `ssb` is by year."""
    ours, theirs = {"objective": sum(likelihood.values()), **likelihood}, dict(answer.likelihood)
    if "equilibrium_catch" not in theirs:  # the summary leaves it out, but counts it in its total
        del ours["equilibrium_catch"]
    rows = {name: (ours.get(name, 0.0), theirs.get(name, 0.0)) for name in ours | theirs}
    biomass = {"Virgin": unfished} | {str(year): value for year, value in ssb.items()}
    for when in filter(answer.ssb.__contains__, biomass):
        rows[f"ssb_{when.replace('Virgin', 'unfished')}"] = (biomass[when], answer.ssb[when])
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["ours", "ss3"])
    table["difference"] = table["ours"] - table["ss3"]
    is_biomass = table.index.str.startswith("ssb_")
    table["relative_difference"] = (table["difference"] / table["ss3"]).where(is_biomass)
    return table.rename_axis("quantity")


def describe(table: pd.DataFrame, file: str) -> str:
    """The components that are not zero, and the biomass: unfished, first, last and least alike."""
    lines = [f"Beside Stock Synthesis's {file}, which has six digits:"]
    lines.append(f"  {'':<24}{'Ours':>14}{'SS3':>14}{'Difference':>14}")
    is_biomass = table.index.str.startswith("ssb_")
    for name, (ours, theirs, difference, _) in table[~is_biomass].iterrows():
        if max(abs(ours), abs(theirs)) >= 5e-5:
            lines.append(f"  {name:<24}{ours:>14.4f}{theirs:>14.4f}{difference:>+14.4f}")
    biomass = table[is_biomass]
    worst = biomass["relative_difference"].abs().fillna(0).nlargest(1).index
    shown = biomass.index.isin([*biomass.index[:2], *worst, *biomass.index[-1:]])
    for name, (ours, theirs, _, relative) in biomass[shown].iterrows():
        line = f"  {name:<24}{ours:>14.6g}{theirs:>14.6g}{relative:>+14.4%}"
        lines.append(line + "  (the largest)" * (name in worst))
    return "\n".join(lines)
