"""Every fleet's settings of observing and selecting, and the tables of its observations."""

from collections.abc import Set

from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.fleets import amounts, bins
from saa_model.formats.ss3.translation.fleets.ageing import Readers
from saa_model.formats.ss3.translation.fleets.compositions import Compositions
from saa_model.formats.ss3.translation.fleets.indices import index
from saa_model.formats.ss3.translation.fleets.rows import Tables
from saa_model.formats.ss3.translation.fleets.selectivity import selectivities
from saa_model.formats.ss3.translation.fleets.tags import tags

# An empty sample gets one thousand fish over this, in each length bin of each sex.
PER_EMPTY_BIN = 1e9


def observing(context: Context, fleets: dict[int, Keys]) -> tuple[Keys, dict[str, list[Keys]]]:
    """Add their sections to `fleets`. Returns the sections that they share, and the tables."""
    tables, readers = Tables(context), Readers(context)
    compositions = Compositions(tables, readers)
    for fleet in context.data.fleets:
        fleets[fleet.number] |= unless({}, index=index(tables, fleet)) | compositions.add(fleet)
        fleets[fleet.number] |= unless(
            {},
            discards=amounts.discard_amounts(tables, fleet),
            mean_weight=amounts.body_sizes(tables, fleet),
            size_at_age=amounts.sizes_at_age(tables, readers, fleet),
        )
    compositions.account_for_the_rest()
    readers.account_for_the_rest()

    samples = (rows for name, rows in tables.rows.items() if name != "indices")
    sampled = {row["fleet"] for rows in samples for row in rows}
    meeting = {
        number
        for number, keys in fleets.items()
        if context.names[number] in sampled
        or keys.get("index", {}).get("measures") in ("numbers", "biomass")
    }
    for number, curves in selectivities(context, meeting).items():
        fleets[number] |= curves
    tagging, tagged = tags(context, fleets)
    shared = unless({}, ageing_error=readers.in_use, size_bins=compositions.size_bins) | tagging
    shared |= unless({}, likelihood=_sampling_quirks(context, fleets, tables.rows.keys()))
    return shared, {"indices": [], "age_compositions": [], **tables.rows, **tagged}


def _sampling_quirks(context: Context, fleets: dict[int, Keys], tables: Set[str]) -> Keys:
    """Each is set only if the model has data that it can reach."""
    data, keys = context.data, Keys()
    measures = {fleet.get("index", {}).get("measures") for fleet in fleets.values()}
    is_sized = "biomass" in measures or bool(tables & {"size_compositions", "mean_weights"})
    if "length_compositions" in tables and bins.loses_split_lengths(data):
        keys["split_lengths_lost"] = True
    if is_sized or "numbers" in measures or "length_compositions" in tables:
        keys["empty_sample_fish"] = data.sexes * len(data.length_bins) / PER_EMPTY_BIN
    if len(context.control.biology.patterns) > 1 and (is_sized or "sizes_at_age" in tables):
        keys["first_pattern_weights"] = True
    return keys
