"""Any test that runs `assess` also fails on a file that it writes without a description."""

import inspect
import re

import pytest

from saa_model.annual import stages
from saa_model.annual.index import KNOWN, index_of
from saa_model.assessment.tables import OBSERVATIONS
from saa_model.results.result import Result


def test_files_that_only_some_models_have_are_described():
    kinds = [x for x in vars(stages).values() if inspect.isclass(x) and issubclass(x, Result)]
    owners = {owner for kind in kinds for owner in kind.__mro__ if "files" in vars(owner)}
    source = "".join(inspect.getsource(owner.files) for owner in owners)
    names = set(re.findall(r'"(\w+\.(?:csv|json))"', source))
    assert "catch_limits_by_area.csv" in names
    names |= {f"{kind.kind}.nc" for kind in kinds if kind is not Result}
    names |= {f"{table.kind}_fit.csv" for table in OBSERVATIONS.values()}
    assert names - KNOWN.keys() == set()


@pytest.mark.parametrize("path", ["new.csv", "francis/new.csv", "figures/new.png"])
def test_a_file_without_a_description_is_listed_with_a_warning(path):
    with pytest.warns(UserWarning, match=f"{path} has no line"):
        index = index_of([path, "fit.nc"], {})
    assert index.set_index("file")["about"][path] == "Not described"
