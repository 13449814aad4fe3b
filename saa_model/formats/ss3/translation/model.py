"""The whole model as the keys of assessment.toml and its tables."""

from typing import Any

import pandas as pd

from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.folder import Files
from saa_model.formats.ss3.translation.advice import advice
from saa_model.formats.ss3.translation.biology import biology
from saa_model.formats.ss3.translation.context import (
    DEVIATIONS,
    PRIORS,
    RECRUITMENT,
    REGIME,
    Context,
    Keys,
    area_name,
    unless,
)
from saa_model.formats.ss3.translation.environment import environment_table
from saa_model.formats.ss3.translation.fishing import fishery, fishing
from saa_model.formats.ss3.translation.fleets.indices import name_indexed_deviations
from saa_model.formats.ss3.translation.fleets.sections import observing
from saa_model.formats.ss3.translation.leftovers import (
    account_for_other_data,
    account_for_weighting,
    idle_parameters,
    note_differences,
)
from saa_model.formats.ss3.translation.parameters import origins
from saa_model.formats.ss3.translation.recruitment import recruitment
from saa_model.formats.ss3.translation.screening import screen_lines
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
    likelihood = _likelihood(context) | sections.pop("likelihood", {})
    likelihood |= unless({}, idle_parameters=idle_parameters(context))
    settings |= sections | unless(
        {},
        likelihood=likelihood,
        advice=advice(context, rows.get("at_age", []), [*settings.get("areas", ())]),
    )
    rows |= unless([], environment=environment_table(context))
    tables = {key: pd.DataFrame(_plain(table)) for key, table in rows.items()}
    for key, table in tables.items():
        table.index += 1
        table.attrs["source"] = f"the {key} table translated from {name}"
    name_indexed_deviations(context, settings, _plain)
    findings.origins = dict(origins(settings))
    return _plain(settings), tables


def _fleets(context: Context) -> tuple[Keys, dict[str, list[Keys]]]:
    data = context.data
    rows: dict[str, list[Keys]] = {"catch": []}
    fleets: dict[int, Keys] = {}
    for fleet in data.fleets:
        keys: Keys = {"type": "fishery" if fleet.fishes else "survey"}
        keys |= {"area": area_name(fleet.area)} if data.areas > 1 else {}
        if fleet.fishes:
            catching, catches = fishery(context, fleet)
            keys |= catching
            rows["catch"] += catches
        else:
            caught = [row for row in data.catches if row.fleet == fleet.number]
            ignore("a survey takes no catch", fleet.catch_units, caught)
        fleets[fleet.number] = keys
    shared, observations = observing(context, fleets)
    rows |= observations
    if context.files.weights:
        weighing = {
            number
            for number, keys in fleets.items()
            if keys["type"] == "fishery" or keys.get("index", {}).get("measures") == "biomass"
        }
        rows["at_age"] = at_age(context, context.files.weights, weighing)
    named = {context.names[number]: unless({}, **keys) for number, keys in fleets.items()}
    return {"fleets": named} | shared, rows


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
    keys["approximate_normal"] = True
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
