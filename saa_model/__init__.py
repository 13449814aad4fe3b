"""Statistical catch-at-age stock assessment.

The names in `__init__.pyi` are the public interface; every other module is private. Each is
imported on first use, so importing the package is quick and does not touch JAX.
"""

import lazy_loader

from saa_model.results import drawing as _drawing

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "__version__"]


@_drawing.on_first_use
def _register_drawings() -> None:
    from saa_model.report.drawings import register_all

    register_all()
