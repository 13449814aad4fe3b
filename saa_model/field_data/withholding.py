"""What a saved result keeps of a stock's logbook and measured fish, which may be confidential.

In place of each file it has a record: the file's name and checksum and, of the fish, the yearly
mean lengths that the stock's caps ask for.
"""

import hashlib
import json
from dataclasses import replace
from functools import lru_cache
from typing import Any

from saa_model.assessment import Assessment
from saa_model.assessment.specification import ATTACHED, WITHHELD
from saa_model.errors import InputError
from saa_model.field_data.catch_samples import attached_fish, doubts, mean_lengths
from saa_model.field_data.checks import is_simulated
from saa_model.field_data.records import ALL, in_zone, zone_doubts

FISH = "measured_fish"
Lengths = list[dict[str, Any]]


@lru_cache(maxsize=4)  # the results of one run share a few assessments
def without_rows(assessment: Assessment) -> Assessment:
    """A copy with records in place of its attached files."""
    records = {}
    for table in ATTACHED:
        if record := record_of(assessment, table):
            if table == FISH and table not in assessment.withheld:
                caps = assessment.settings.advice.caps.values()
                zones = dict.fromkeys(cap.mean_length.zone for cap in caps if cap.mean_length)
                record["zones"] = [_zone_record(assessment, zone) for zone in zones]
            records[table + WITHHELD] = json.dumps(record).encode()
    return replace(assessment, attachments=records)


def record_of(assessment: Assessment, table: str) -> dict[str, Any]:
    """With the `file` and its `checksum`. It is empty if there is no such table."""
    if (name := assessment.attachment(table)) is None:
        return {}
    content = assessment.attachments[name]
    if table in assessment.withheld:
        return dict(json.loads(content))
    return {"file": name, "checksum": hashlib.sha256(content).hexdigest()}


def yearly_lengths(assessment: Assessment, zone: str | None) -> Lengths:
    """Each `year`'s number of `fish`, `mean_length_mm`, its `se` and `cautions`, in order."""
    if FISH in assessment.withheld:
        return _recorded(record_of(assessment, FISH), zone)
    if (every_zone := attached_fish(assessment)) is None:
        return []
    fish = in_zone(every_zone, zone)
    means = mean_lengths(fish.assign(zone=ALL))[["year", "fish", "mean_length_mm", "se"]]
    rows: list[Any] = means.to_dict("records")
    for row in rows:
        row["cautions"] = [
            *doubts(fish[fish["year"] == row["year"]]),
            *(zone_doubts(every_zone[every_zone["year"] == row["year"]]) if zone else ()),
            *["the measured fish are SIMULATED."] * is_simulated(fish),
        ]
    return rows


def _zone_record(assessment: Assessment, zone: str | None) -> dict[str, Any]:
    """A faulty table must not stop a fit from being saved."""
    try:
        return {"zone": zone, "years": yearly_lengths(assessment, zone)}
    except InputError as error:
        return {"zone": zone, "error": str(error)}


def _recorded(record: dict[str, Any], zone: str | None) -> Lengths:
    for found in record["zones"]:
        if found["zone"] == zone:
            if "error" in found:
                raise InputError(found["error"])
            return list(found["years"])
    raise InputError(
        f"Of {record['file']}, a saved result keeps only the mean lengths that its caps used, and "
        f"not those of {repr(zone) if zone else 'all zones'}. Give the stock's folder."
    )
