"""The same at every size, but for the range that any curve may be given."""

import numpy as np

from saa_model.model.maths import Array
from saa_model.model.selectivity.forms import Axis, Form


def flat(axis: Axis, level: Array = 1.0) -> Array:
    """s = level."""
    return level * np.ones((1, 1, len(axis.points)))


FORMS = {
    **dict.fromkeys(("all_ages", "age_range", "length_range"), Form(flat)),
    "constant": Form(flat, ("level",)),
    "table": Form(flat),  # times its rows of the table at age
}
