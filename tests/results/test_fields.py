import inspect
import types
import typing
from pathlib import Path

import pytest

import saa_model as saa
from saa_model.opening import CLASSES
from saa_model.results.result import Field, Result

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "saved" / "version_1"


class Count(Result):
    kind = "count"

    total = Field[int](key="n")
    areas = Field[list[str]](default=["all"])


def is_of(value, hint):
    origin, inner = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return any(is_of(value, each) for each in inner)
    if typing.is_typeddict(hint):
        hints = typing.get_type_hints(hint)
        has_keys = isinstance(value, dict) and hint.__required_keys__ <= value.keys() <= {*hints}
        return has_keys and all(is_of(value[key], hints[key]) for key in value)
    if origin in (list, dict):
        return isinstance(value, origin) and all(
            is_of(item, inner[-1]) for item in (value.values() if origin is dict else value)
        )
    return hint is typing.Any or isinstance(value, int | float if hint is float else hint)


@pytest.mark.parametrize("name", [*CLASSES, "reweighted"])
def test_every_saved_detail_is_a_field_of_its_declared_type(name):
    result = saa.open(VERSION_1 / f"{name}.nc")
    fields = dict(inspect.getmembers(type(result), lambda member: isinstance(member, Field)))
    assert result.details.keys() <= {field.key for field in fields.values()}
    hints = {name: typing.get_args(field.__orig_class__)[0] for name, field in fields.items()}
    assert [name for name, hint in hints.items() if not is_of(getattr(result, name), hint)] == []


def test_a_field_reads_its_key_or_else_its_default():
    count = Count(None, {}, {"n": 3})
    assert (count.total, count.areas, count.details) == (3, ["all"], {"n": 3})
    with pytest.raises(AttributeError, match="without total"):
        _ = Count(None, {}, {}).total


def test_a_result_changes_only_by_copying():
    count = Count(None, {}, {"n": 3, "areas": ["east"]})
    count.areas.append("west")
    with pytest.raises(AttributeError, match="with_fields"):
        count.total = 4
    assert count.with_fields(total=4).details == {"n": 4, "areas": ["east"]}
    assert count.total == 3
    with pytest.raises(TypeError, match="no field 'totl'"):
        count.with_fields(totl=4)
