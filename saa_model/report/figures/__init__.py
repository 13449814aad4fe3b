"""One module per kind of result, each with `plot(result)` and a function per figure.

The modules lie in folders by subject, but their public names are flat, as in
`saa_model.report.figures.population`. `__init__.pyi` lists those; each loads on first use.
"""

import ast
import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

_HOMES = {
    f"{__name__}.{name.asname}": ".".join(filter(None, (__name__, line.module, name.name)))
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(line, ast.ImportFrom)
    for name in line.names
}


class _FlatNames(MetaPathFinder, Loader):
    """Lets `import` statements use the flat names, which a lazy attribute alone would not."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _HOMES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_HOMES[module.__name__])


def __getattr__(name: str) -> ModuleType:
    if f"{__name__}.{name}" not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")


sys.meta_path.append(_FlatNames())
