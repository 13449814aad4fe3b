"""Retention, and the mortality of discards."""

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.control.selectivity import Curve
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.parameters import parameter

RETAINS, SOME_SURVIVE, DISCARDS_ALL, DOMED = 1, 2, 3, 4
ALL_KEPT = 999  # as the logit of the asymptote


def original(context: Context, fleet: int) -> Curve | None:
    """The curve whose retention a fleet has, once mirrors are followed."""
    curves = context.control.selectivity.curves
    found = next((x for x in curves if x.fleet.number == fleet and x.discards), None)
    while found and 0 < -found.discards < found.fleet.number:
        key = (-found.discards, found.by_age)
        found = next(x for x in curves if (x.fleet.number, x.by_age) == key)
    return found if found and found.discards else None


def discards(context: Context, fleet: int) -> bool:
    return original(context, fleet) is not None


def discarding(context: Context, fleet: int) -> Keys:
    """A fleet's `retention` and `discard_mortality`."""
    curve = original(context, fleet)
    if curve is None or curve.discards < 0:
        return {}
    if curve.discards == DISCARDS_ALL:
        return {"retention": 0}
    by, lines = {"by": "age"} if curve.by_age else {}, curve.discard_lines
    if curve.fleet.number != fleet:
        mirror = {"form": "mirror", "fleet": context.names[curve.fleet.number]}
        if curve.discards != RETAINS and curve.by_age:
            return {"retention": mirror | by, "discard_mortality": mirror}
        if curve.discards != RETAINS:
            context.note(
                f"{context.names[fleet]} mirrors the retention of {mirror['fleet']} but not its "
                "discard mortality, so all of its discards die, as in Stock Synthesis."
            )
        return {"retention": mirror | by}
    own, males = {"midpoint": lines[0], "scale": lines[1]}, {"midpoint": lines[3]}
    if not context.is_constant(lines[2], ALL_KEPT):
        own["asymptote"] = lines[2]
    if curve.discards == DOMED:
        own |= {"dome_midpoint": lines[4], "dome_scale": lines[5]}
        males["dome_midpoint"] = lines[6]
    keys = {"retention": by | _curve(context, own, males)}
    if curve.discards != RETAINS:
        own = dict(zip(("midpoint", "scale", "level"), lines[-4:], strict=False))
        keys["discard_mortality"] = _curve(context, own, {"midpoint": lines[-1]})
    return keys


def _curve(context: Context, own: dict[str, Line], males: dict[str, Line]) -> Keys:
    keys = {key: parameter(context, line) for key, line in own.items()}
    if context.data.sexes == 1:
        ignore("there are no males", males)
        return keys
    offsets = {key: parameter(context, line) for key, line in males.items()}
    return keys | unless({}, male=unless(0, **offsets))
