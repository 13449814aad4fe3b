"""Latitude and longitude columns, whose headings may name a hemisphere in place of a sign."""

import re

import pandas as pd

from saa_model.field_data.checks import require
from saa_model.files.tables.reader import Column

# The positive side, and then the negative.
SIDES = {"latitude": ("north", "south"), "longitude": ("east", "west")}
DEGREES = ("degrees", "degree", "deg", "decimal degrees", "dec deg", "decimal", "dd", "º", "")


def _column(name: str, *aliases: str) -> Column:
    sides = ("", "wgs84", *SIDES[name], *(side[0] for side in SIDES[name]))
    units = (degrees + side for side in sides for degrees in DEGREES)
    return Column(name, aliases=aliases, units=tuple(filter(None, units)))


POSITION = (_column("latitude", "lat"), _column("longitude", "lon", "long"))


def signed_positions(table: pd.DataFrame) -> pd.DataFrame:
    """The table in degrees north and east: 35 or -35 under "Latitude (°S)" becomes -35."""
    for name, (_, side) in SIDES.items():
        heading = table.attrs.get("headings", {}).get(name, "")
        # A lone letter, as in lat_s or degS, but not the plural of "degrees".
        letter = f"(?<![A-Za-z]){side[0]}|(?<![A-Z]){side[0].upper()}"
        if not re.search(rf"({letter}|(?i:{side}))[\W_]*$", heading):
            continue
        degrees = table[name]
        require(
            table,
            (degrees >= 0) | (degrees <= 0).all(),
            f"{name} is {{{name}:g}}, among positive values under a heading that says {side}. "
            f"Name the column {name!r}, and make every value to the {side} negative.",
        )
        table = table.assign(**{name: -degrees.abs()})
    return table
