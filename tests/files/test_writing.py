import json

import numpy as np
import pandas as pd
import pytest

from saa_model.errors import InputError
from saa_model.files.writing import (
    csv_text,
    json_text,
    require_writable,
    safe_file_name,
    write_files,
)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_every_kind_of_content_is_written(tmp_path):
    files = {
        "a.csv": pd.DataFrame({"x": [0.1]}, index=pd.Index([2017], name="year")),
        "b.json": {},
        "c.txt": "é",
        "figures/d.png": b"\x89",
        "e.nc": lambda path: path.write_bytes(b"e"),
    }
    assert contents(write_files(tmp_path / "new", files)) == {
        "a.csv": b"year,x\n2017,0.1\n",
        "b.json": b"{}\n",
        "c.txt": b"\xc3\xa9",
        "figures/d.png": b"\x89",
        "e.nc": b"e",
    }


@pytest.mark.parametrize(
    ("failure", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, InputError)]
)
def test_a_failed_write_leaves_earlier_files_whole(tmp_path, failure, raised):
    def fail(path):
        path.write_text("half")
        raise failure

    write_files(tmp_path, {"a": "old", "b": "old"})
    with pytest.raises(raised):
        write_files(tmp_path, {"a": "new", "b": fail})
    assert contents(tmp_path) == {"a": b"old", "b": b"old"}
    assert len(list(tmp_path.iterdir())) == 2


def test_a_folder_in_the_way_changes_nothing(tmp_path):
    (tmp_path / "b").mkdir()
    with pytest.raises(InputError, match="b is a folder"):
        write_files(tmp_path, {"a": "new", "b": "new"})
    assert contents(tmp_path) == {}


def test_require_writable(tmp_path):
    require_writable(tmp_path / "not" / "yet")
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a writable folder"):
        require_writable(tmp_path / "file" / "out")


def test_formulas_are_written_as_text_and_numbers_as_numbers():
    table = pd.DataFrame({"=name": ["=1+1", "@a", "plain"], "x": [-1.5, 2, 3]})
    assert csv_text(table) == "'=name,x\n'=1+1,-1.5\n'@a,2.0\nplain,3.0\n"


def test_json_is_strict():
    value = {"a": np.array([1.5, np.nan]), 2017: (np.int64(3), np.inf, np.True_)}
    assert json.loads(json_text(value)) == {"a": [1.5, None], "2017": [3, None, True]}


@pytest.mark.parametrize(
    ("text", "name"),
    [("../a b/c", "a_b_c"), ("", "unnamed"), ("CON", "CON_"), ("x" * 99, "x" * 60)],
)
def test_safe_file_name(text, name):
    assert safe_file_name(text) == name
