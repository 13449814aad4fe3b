"""What every result shares: labelled data, its own inputs, and saving and opening."""

import json
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import MISSING, dataclass, field, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Never, Self, TypeVar, overload

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.files.writing import Content, json_text, write_files
from saa_model.results.drawing import draw
from saa_model.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from saa_model.assessment import Assessment

FORMAT_VERSION = 1

Value = TypeVar("Value", covariant=True)


@cache
def package_versions() -> dict[str, str]:
    libraries = ("jax", "numpy", "numpyro", "pandas", "scipy", "xarray")
    return {"saa_model": __version__} | {name: metadata.version(name) for name in libraries}


class Field(Generic[Value]):
    """A typed, read-only value of a result, declared as `objective = Field[float]()`.

    It is kept in `details`, under `key` if that is not its name. `default` stands in where a result
    lacks it, as one saved before the field existed does.
    """

    def __init__(self, *, default: Any = MISSING, key: str = "") -> None:
        self.default, self.key = default, key

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.key = name, self.key or name

    @overload
    def __get__(self, result: None, owner: type) -> Self: ...
    @overload
    def __get__(self, result: "Result", owner: type) -> Value: ...
    def __get__(self, result: "Result | None", owner: type) -> Any:
        if result is None:
            return self
        if (value := result.details.get(self.key, self.default)) is MISSING:
            raise AttributeError(f"This {result.kind} result was made without {self.name}.")
        # A copy, so that changing a list cannot change the result.
        return value.item() if isinstance(value, np.generic) else deepcopy(value)

    def __set__(self, result: "Result", value: Never) -> None:
        raise AttributeError(f"A result cannot be changed. Use with_fields({self.name}=...).")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A finished calculation. Subclasses add only methods and `Field`s, so all save in one way.

    `groups` holds the labelled arrays, and `details` the plain values behind the fields.
    """

    kind: ClassVar[str]

    assessment: "Assessment | None"
    groups: Mapping[str, xr.Dataset]
    details: Mapping[str, Any]
    versions: Mapping[str, str] = field(default_factory=package_versions)

    converged = Field[bool](default=True)
    """False when some of the numbers cannot be trusted."""
    warnings = Field[list[str]](default=[])
    seed = Field[int | None](default=None)
    """Of a random calculation. That of reweighting is in `reweighting`."""

    def with_fields(self, **changes: Any) -> Self:
        """A copy in which the named fields have other values."""
        details = dict(self.details)
        for name, value in changes.items():
            if not isinstance(declared := getattr(type(self), name, None), Field):
                raise TypeError(f"{type(self).__name__} has no field {name!r}.")
            details[declared.key] = value
        return replace(self, details=details)

    def with_parts(self, /, *functions: Callable[..., Any], **named: Callable[..., Any]) -> Self:
        """A copy that has the functions of its own parts again, so that it can be rerun."""
        from saa_model.assessment.parts.attaching import supplied

        if (assessment := self.assessment) is None:
            raise InputError(f"A {self.kind} holds no assessment, so it takes no parts.")
        found = supplied(assessment.settings, functions, named)
        return replace(self, assessment=assessment.with_parts(**found))

    def summary(self) -> str:
        """A few lines for a person."""
        raise NotImplementedError

    def files(self) -> dict[str, Content]:
        """The tables written beside the saved result, by file name."""
        raise NotImplementedError

    def plot(self) -> "Figure":
        """The result's main figure."""
        return draw(self.kind, self)

    def save(self, path: str | Path) -> Path:
        """Write the result and its tables in a folder, or the result alone to a `.nc` file."""
        path = user_path(path)
        if path.suffix == ".nc":
            return write_files(path.parent, {path.name: self.write_netcdf}) / path.name
        return write_files(path, self.all_files())

    def all_files(self) -> dict[str, Content]:
        """Everything that `save` writes in a folder."""
        return self.files() | {f"{self.kind}.nc": self.write_netcdf}

    def write_netcdf(self, path: Path) -> None:
        from saa_model.files.netcdf import write_groups
        from saa_model.formats.folder.storage import assessment_as_json

        texts = {"details": json_text(self.details), "versions": json_text(self.versions)}
        if (assessment := self.assessment) is not None:
            if assessment.attachments:
                from saa_model.field_data.withholding import without_rows

                assessment = without_rows(assessment)
            texts["assessment"] = assessment_as_json(assessment)
        about = {"kind": self.kind, "format_version": FORMAT_VERSION}
        write_groups(path, about | texts, self.groups)

    @classmethod
    def open(cls, path: str | Path) -> Self:
        """Read a result of this kind from its file, or from the folder it was saved in."""
        from saa_model.files.netcdf import read_groups, read_texts
        from saa_model.formats.folder.storage import assessment_from_json

        path = user_path(path)
        path = path / f"{cls.kind}.nc" if path.is_dir() else path
        if (kind := saved_kind(path)) != cls.kind:
            raise InputError(f"{path} holds a {kind}, but a {cls.kind} is needed here.")
        try:
            texts, groups = read_texts(path), read_groups(path)
            details, versions = json.loads(texts["details"]), json.loads(texts["versions"])
            inputs = assessment_from_json(texts["assessment"]) if "assessment" in texts else None
        except InputError as error:
            raise InputError(
                f"{path} holds an assessment that this saa_model cannot read. Upgrade saa_model "
                f"if a newer one wrote it, or else run that command again.\n{error}"
            ) from error
        except Exception as error:  # HDF5 reports damage through many exception types
            raise _damaged(path) from error
        return cls(inputs, groups, details, versions)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return draw("notebook", self)


def saved_kind(path: Path) -> str:
    """The kind of result in a file, after checking that this release can read it."""
    from saa_model.files.netcdf import read_texts

    if not path.is_file():
        raise InputError(f"There is no saved result at {path}. Check the path given to --out.")
    try:
        texts = read_texts(path)
        kind, version = str(texts["kind"]), int(texts["format_version"])
    except Exception as error:  # HDF5 reports damage through many exception types
        raise _damaged(path) from error
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, from a newer saa_model; this one reads up to "
            f"version {FORMAT_VERSION}. Upgrade saa_model to open it."
        )
    return kind


def as_group(table: pd.DataFrame) -> xr.Dataset:
    """A table as a group of a result: one variable per column."""
    columns = {
        str(name): column.to_numpy(dtype=None if column.dtype.kind in "biuf" else str)
        for name, column in table.items()
    }
    return xr.Dataset({name: ("row", values) for name, values in columns.items()})


def as_table(group: xr.Dataset) -> pd.DataFrame:
    """The table that `as_group` stored."""
    return pd.DataFrame({name: variable.to_numpy() for name, variable in group.items()})


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path} is damaged, has been edited or is not a saa_model result. "
        "Run the command that wrote it again."
    )
