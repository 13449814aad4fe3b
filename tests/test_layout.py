"""The shape of the package: small folders, no hidden imports, and types that editors can see."""

import ast
import graphlib
import inspect
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import pytest

import saa_model as saa

PACKAGE = Path(saa.__file__).parent
SAVED_FIT = Path(__file__).parent / "fixtures" / "saved" / "version_1" / "fit.nc"
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def test_no_folder_holds_more_than_16_files():
    files = (path for path in PACKAGE.rglob("*") if path.is_file() and path.suffix != ".pyc")
    counts = Counter(path.parent.relative_to(PACKAGE).as_posix() for path in files)
    assert {folder: count for folder, count in counts.items() if count > 16} == {}


def imported_by(path):
    """The package's modules that a file imports, at any depth and for types too."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{each.name}" for each in node.names)
            yield from (name if name in SOURCES else node.module for name in inner)


def test_no_modules_import_each_other():
    graph = {name: set(imported_by(path)) & SOURCES.keys() for name, path in SOURCES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == SOURCES.keys()


def test_only_tables_of_lower_modules_import_by_name():
    words = ("import_module", "__import__", "resolve_name")
    found = {
        name
        for name, path in SOURCES.items()
        if any(word.encode() in path.read_bytes() for word in words)
    }
    tables = ("cli", "opening", "report.figures", "model.selectivity.curves")
    assert found == {f"saa_model.{name}" for name in tables}


def loaded_by(code):
    script = f"{code}\nimport sys; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


def test_the_package_and_its_commands_load_no_heavy_library():
    loaded = loaded_by("from saa_model.cli import build_app; build_app()")
    assert loaded & {"jax", "matplotlib", "numpy", "pandas"} == set()


def test_a_result_loads_matplotlib_only_to_plot():
    loaded = loaded_by(
        "import sys; from saa_model.inference.optimise.result import Fit\n"
        f"fit = Fit.open({str(SAVED_FIT)!r}); fit.summary(); fit.files()\n"
        "assert 'matplotlib' not in sys.modules; fit.plot()"
    )
    assert loaded & {"matplotlib", "jax", "statsmodels"} == {"matplotlib"}


@pytest.mark.parametrize("door", [saa, saa.depm, saa.fishery], ids=lambda door: door.__name__)
def test_every_public_function_says_what_it_returns(door):
    """`typed_usage.py`, which mypy checks, shows that these types reach a user."""
    assert (PACKAGE / "py.typed").is_file()
    functions = filter(inspect.isfunction, (getattr(door, name) for name in door.__all__))
    returns = {each.__name__: each.__annotations__.get("return", Any) for each in functions}
    assert returns
    # That formula returns whatever it is given: numbers, arrays or columns.
    assert {name for name, hint in returns.items() if hint is Any} <= {"biomass_tonnes"}
