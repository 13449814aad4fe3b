"""The six parameters of the method, and the biomass that they give."""

from typing import Any, NamedTuple


class Parameter(NamedTuple):
    label: str
    unit: str
    power: int  # biomass is proportional to the parameter raised to this
    highest: float = float("inf")


PARAMETERS = {
    "p0": Parameter("Egg production P0", "eggs/m²/day", 1),
    "area": Parameter("Spawning area A", "km²", 1),
    "female_weight": Parameter("Female weight W", "g", 1),
    "sex_ratio": Parameter("Sex ratio R", "female share by weight", -1, 1),
    "batch_fecundity": Parameter("Batch fecundity F", "eggs", -1),
    "spawning_fraction": Parameter("Spawning fraction S", "per day", -1, 1),
}


def biomass_tonnes(
    *,
    p0: Any,
    area: Any,
    female_weight: Any,
    sex_ratio: Any,
    batch_fecundity: Any,
    spawning_fraction: Any,
) -> Any:
    """Spawning biomass of both sexes, P0·A·W / (R·F·S), for numbers or arrays.

    P0 is in eggs/m²/day, A in km² and W in g; m² per km² and grams per tonne cancel.
    """
    return p0 * area * female_weight / (sex_ratio * batch_fecundity * spawning_fraction)
