"""The interface of every release must stay. Additions pass; removals and renames fail.

To record a release: python tests/test_interface.py > tests/fixtures/interface/VERSION.json
"""

import inspect
import json
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest
from typer.main import get_command

from saa_model import opening
from saa_model.cli import build_app

RELEASES = sorted((Path(__file__).parent / "fixtures" / "interface").glob("*.json"))
WITH_ALL = ["", ".depm", ".annual", ".advice.mse", ".inference.batch", ".io.ss3", ".io.tables"]
WITH_ALL += [".fishery"]
# What the manual names outside those.
IN_THE_MANUAL = {
    "diagnostics.simulation": "simulate Simulator",
    "diagnostics.checks": "fit_checks Check",
}
FIGURES = {
    "inputs": "coverage catch",
    "biology": "growth maturity selectivity weight natural_mortality",
    "age_fit": "aggregated one_year mean_age residual_bubbles by_year",
    "index_fit": "index",
    "population": "exploitation recruitment biomass recruitment_deviations stock_recruit "
    "fishing_mortality",
    "sensitivity": "trajectories",
    "scenarios": "against_base",
    "reference_points": "kobe yield_curve dynamic_unfished spr",
    "comparison": "overlay",
}


def public_names():
    for suffix in WITH_ALL:
        module = import_module(f"saa_model{suffix}")
        yield from (f"{module.__name__}.{name}" for name in module.__all__)
    figures = {f"report.figures.{module}": names for module, names in FIGURES.items()}
    for module, names in (IN_THE_MANUAL | figures).items():
        yield from (f"saa_model.{module}.{name}" for name in names.split())


def call_of(function):
    """The arguments that can be given by position, those by name, and those that must be given."""
    if not inspect.isfunction(function := inspect.unwrap(getattr(function, "__func__", function))):
        return {}
    call = {"positions": [], "names": [], "required": []}
    for name, each in inspect.signature(function).parameters.items():
        name = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, name)
        if name in ("self", "cls"):
            continue
        if each.kind <= each.VAR_POSITIONAL:
            call["positions"].append(name)
        if each.kind not in (each.POSITIONAL_ONLY, each.VAR_POSITIONAL):
            call["names"].append(name)
        if each.default is each.empty and "*" not in name:
            call["required"].append(name)
    return call


def members(label, thing):
    yield label, call_of(thing)
    for owner in reversed(getattr(thing, "__mro__", ())):
        if owner.__module__.startswith("saa_model"):
            for name in {**inspect.get_annotations(owner), **vars(owner)}:
                if name in ("__init__", "__getitem__", "__contains__") or name[0] != "_":
                    yield f"{label}.{name}", call_of(vars(owner).get(name))


def commands(label, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each.param_type_name == "option"]
    positions = [f"argument {number}" for number, _ in enumerate(arguments, 1)]
    required = [name for name, each in zip(positions, arguments, strict=True) if each.required]
    required += [each.opts[0] for each in options if each.required]
    flags = [flag for each in options for flag in each.opts + each.secondary_opts]
    yield label, {"positions": positions, "names": flags, "required": required}
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{label} {name}", inner)


def interface():
    things = {name: pkgutil.resolve_name(name) for name in public_names()}
    for kind, place in (opening.CLASSES | {"reweighted": opening.REWEIGHTED}).items():
        things[f"result {kind}"] = pkgutil.resolve_name(f"saa_model.{place}")
    found = dict(commands("saa", get_command(build_app())))
    for label, thing in things.items():
        found |= members(label, thing)
    return found


def breaks(old, new):
    for name, was in old.items():
        if name not in new or bool(was) != bool(now := new[name]):
            yield f"{name} is gone"
        elif was:
            if now["positions"][: len(was["positions"])] != was["positions"]:
                yield f"{name} takes its arguments in another order"
            yield from (f"{name} lost {x}" for x in was["names"] if x not in now["names"])
            yield from (f"{name} needs {x}" for x in now["required"] if x not in was["required"])


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_a_released_interface_stays(release):
    assert list(breaks(json.loads(release.read_text()), interface())) == []


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (lambda a=0, b=1, new=2, *, c=3, d=4: None, []),
        (lambda a, b=1, *, see=3: None, ["f lost c"]),
        (lambda a, b, *, c=3, d: None, ["f needs b", "f needs d"]),
        (lambda a, *, b=1, c=3: None, ["f takes its arguments in another order"]),
        (None, ["f is gone"]),
    ],
)
def test_only_a_change_that_breaks_a_caller_counts(later, expected):
    released = {"f": call_of(lambda a, b=1, *, c=3: None)}
    assert list(breaks(released, {"f": call_of(later)})) == expected


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(call)}" for name, call in interface().items())
    print("{", ",\n".join(lines), "}", sep="\n")
