"""The one inversion of imports: how a result reaches its figures and pages in `report/`.

The package's front door says how to fill this registry, and that happens at the first drawing.
So a calculation never loads Matplotlib. Importing the package imports this module: keep it light.
"""

from collections.abc import Callable
from typing import Any

_drawings: dict[str, Callable[..., Any]] = {}
_fillers: list[Callable[[], None]] = []


def register(name: str, drawing: Callable[..., Any]) -> None:
    _drawings[name] = drawing


def on_first_use(fill: Callable[[], None]) -> Callable[[], None]:
    """Have `fill` called when a drawing is asked for that is not yet registered."""
    _fillers.append(fill)
    return fill


def draw(name: str, *arguments: Any) -> Any:
    """The figure or page registered as `name`. A result's main figure has the name of its kind."""
    if name not in _drawings:
        for fill in _fillers:
            fill()
    if name not in _drawings:
        raise NotImplementedError(f"No figure or page is registered as {name!r}.")
    return _drawings[name](*arguments)
