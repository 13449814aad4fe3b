"""The whole model as the keys of assessment.toml and its tables."""

from typing import Any

import pandas as pd

from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.folder import Files
from saa_model.formats.ss3.translation.advice import advice
from saa_model.formats.ss3.translation.biology import biology
from saa_model.formats.ss3.translation.compositions import Compositions
from saa_model.formats.ss3.translation.context import (
    AGES,
    DEVIATIONS,
    INDEX,
    PRIORS,
    RECRUITMENT,
    REGIME,
    Context,
    Keys,
    unless,
)
from saa_model.formats.ss3.translation.fishing import fishery, fishing
from saa_model.formats.ss3.translation.indices import SPAWNING_BIOMASS, index
from saa_model.formats.ss3.translation.leftovers import (
    account_for_other_data,
    account_for_weighting,
    note_differences,
)
from saa_model.formats.ss3.translation.recruitment import recruitment
from saa_model.formats.ss3.translation.screening import screen_lines
from saa_model.formats.ss3.translation.selectivity import selectivities
from saa_model.formats.ss3.translation.timing import Timing
from saa_model.formats.ss3.translation.weights import at_age


def translate(files: Files, name: str, findings: Findings) -> tuple[Keys, dict[str, pd.DataFrame]]:
    context = Context(files, findings)
    screen_lines(context)
    account_for_other_data(context)
    settings = {
        "name": name,
        "source": f"Translated from Stock Synthesis {'3.24' if files.starter.legacy else '3.30'}",
        **biology(context),
        "recruitment": recruitment(context),
        **unless({}, fishing=fishing(context)),
    }
    sections, rows = _fleets(context)
    note_differences(context)
    account_for_weighting(context)
    settings |= sections | unless(
        {}, likelihood=_likelihood(context), advice=advice(context, rows.get("at_age", []))
    )
    tables = {key: pd.DataFrame(_plain(table)) for key, table in rows.items()}
    for key, table in tables.items():
        table.index += 1
        table.attrs["source"] = f"the {key} table translated from {name}"
    return _plain(settings), tables


def _fleets(context: Context) -> tuple[Keys, dict[str, list[Keys]]]:
    data = context.data
    timing = Timing(data)
    compositions = Compositions(context, timing)
    rows: dict[str, list[Keys]] = {"catch": [], "indices": []}
    fleets: dict[int, Keys] = {}
    for fleet in data.fleets:
        keys: Keys = {"type": "fishery" if fleet.fishes else "survey"}
        if fleet.fishes:
            catching, catches = fishery(context, fleet)
            keys |= catching
            rows["catch"] += catches
        else:
            caught = [row for row in data.catches if row.fleet == fleet.number]
            ignore("a survey takes no catch", fleet.catch_units, caught)
        surveying, indices = index(context, fleet, timing)
        rows["indices"] += indices
        keys |= unless({}, index=surveying) | unless(None, ages=compositions.add(fleet))
        fleets[fleet.number] = keys
    compositions.account_for_the_rest()
    rows["age_compositions"] = compositions.rows

    selective = {f.number for f in data.fleets if f.index_units != SPAWNING_BIOMASS}
    fitted = {row.fleet for row in data.catch_totals().values() if row.amount > 0}
    fitted |= {row.at.fleet for row in data.ages if context.counts(row.at, AGES)}
    fitted |= {row.at.fleet for row in data.indices if context.counts(row.at, INDEX)} & selective
    shown = {
        number
        for number, keys in fleets.items()
        if "ages" in keys or keys["type"] == "fishery" or ("index" in keys and number in selective)
    }
    for number, curve in selectivities(context, fitted, shown).items():
        fleets[number] |= unless({}, selectivity=curve)
    if context.files.weights:
        weighing = {
            number
            for number, keys in fleets.items()
            if keys["type"] == "fishery" or keys.get("index", {}).get("measures") == "biomass"
        }
        rows["at_age"] = at_age(context, context.files.weights, weighing)
    named = {context.names[number]: unless({}, **keys) for number, keys in fleets.items()}
    return {"fleets": named} | unless({}, ageing_error=compositions.ageing_errors), rows


def _likelihood(context: Context) -> Keys:
    deviations = context.control.recruitment.deviations
    # Stock Synthesis works out the regime's penalty only along with that of the deviations.
    penalised = context.weight(RECRUITMENT) > 0 and bool(deviations.form or deviations.early)
    keys = unless(
        1,
        recruitment=context.weight(RECRUITMENT),
        initial_regime=context.weight(REGIME) * penalised,
        priors=context.weight(PRIORS),
        parameter_deviations=context.weight(DEVIATIONS),
    )
    keys |= unless(False, soft_bounds=context.files.starter.soft_bounds > 0)
    return keys | unless(True, log_se_terms=bool(context.control.log_sd_terms))


def _plain(value: Any) -> Any:
    """Numbers without their places."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, bool | str):
        return value
    return int(value) if isinstance(value, int) else float(value)
