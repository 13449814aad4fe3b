from importlib import import_module

import pytest

from saa_model.opening import CLASSES
from saa_model.report import figures


@pytest.mark.parametrize("kind", CLASSES)
def test_each_kind_of_result_has_a_module_of_its_name(kind):
    module = import_module(f"saa_model.report.figures.{kind}")
    assert module is getattr(figures, kind) is import_module(module.plot.__module__)


def test_an_unknown_name_is_refused():
    assert not hasattr(figures, "tagging")
    with pytest.raises(ModuleNotFoundError):
        import_module("saa_model.report.figures.tagging")
