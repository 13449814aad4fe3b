"""One file for each family of curves. Each has `FORMS`, by name, and all are found from here."""

import pkgutil
from importlib import import_module

from saa_model.model.parts.lookup import Forms
from saa_model.model.selectivity.forms import Form

CURVES = Forms[Form](
    (name, form)
    for module in pkgutil.iter_modules(__path__)
    for name, form in import_module(f"{__name__}.{module.name}").FORMS.items()
)
