"""The settings of users' own parts. They hold names and parameters, and never code."""

from typing import Annotated, Any

from pydantic import AfterValidator

from saa_model.assessment.sections.parameter import Parameter
from saa_model.assessment.sections.section import Section


def _is_a_name(name: str) -> str:
    if not (name.isidentifier() and name.isascii()) or name.startswith("_"):
        raise ValueError(f"expected a name of letters, digits and underscores, but found {name!r}")
    return name


Name = Annotated[str, AfterValidator(_is_a_name)]


class OwnPart(Section):
    """The function of a section whose form is "own", and the parameters that it takes."""

    name: Name
    parameters: dict[Name, Parameter] = {}  # noqa: RUF012

    @classmethod
    def expand(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given


class Parts(Section):
    """Those that read the model's outputs: likelihood terms, with their parameters, and derived
    quantities."""

    likelihood: dict[Name, dict[Name, Parameter]] = {}  # noqa: RUF012
    derived: tuple[Name, ...] = ()
