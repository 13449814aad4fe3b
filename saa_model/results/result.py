"""What every result shares: labelled data, its own inputs, and saving and opening."""

import html
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd
import xarray as xr

from saa_model.results.drawing import draw
from saa_model.version import __version__
from saa_model.errors import InputError
from saa_model.files.writing import Content, json_text, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from saa_model.assessment import Assessment

FORMAT_VERSION = 1


@cache
def package_versions() -> dict[str, str]:
    libraries = ("jax", "numpy", "numpyro", "pandas", "scipy", "xarray")
    return {"saa_model": __version__} | {name: metadata.version(name) for name in libraries}


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A finished calculation. Subclasses add methods and no fields, so all save in one way.

    `groups` holds the labelled arrays; `details` holds plain values (settings, seeds, warnings).
    """

    kind: ClassVar[str]

    assessment: "Assessment | None"
    groups: Mapping[str, xr.Dataset]
    details: Mapping[str, Any]
    versions: Mapping[str, str] = field(default_factory=package_versions)

    def summary(self) -> str:
        """A few lines for a person."""
        raise NotImplementedError

    def files(self) -> dict[str, Content]:
        """The tables written beside the saved result, by file name."""
        raise NotImplementedError

    @property
    def converged(self) -> bool:
        """False when some of the numbers cannot be trusted."""
        return bool(self.details.get("converged", True))

    def plot(self) -> "Figure":
        """The result's main figure."""
        return draw(self.kind, self)

    def save(self, path: str | Path) -> Path:
        """Write the result and its tables in a folder, or the result alone to a `.nc` file."""
        path = Path(path)
        if path.suffix == ".nc":
            return write_files(path.parent, {path.name: self.write_netcdf}) / path.name
        return write_files(path, self.all_files())

    def all_files(self) -> dict[str, Content]:
        """Everything that `save` writes in a folder."""
        return self.files() | {f"{self.kind}.nc": self.write_netcdf}

    def write_netcdf(self, path: Path) -> None:
        from saa_model.files.checksums import add_checksums
        from saa_model.formats.folder.storage import assessment_as_json

        texts = {"details": json_text(self.details), "versions": json_text(self.versions)}
        if self.assessment is not None:
            texts["assessment"] = assessment_as_json(self.assessment)
        root = xr.Dataset(attrs={"kind": self.kind, "format_version": FORMAT_VERSION, **texts})
        tree = xr.DataTree.from_dict({"/": root, **self.groups})
        tree.to_netcdf(path, engine="h5netcdf")
        add_checksums(path)

    @classmethod
    def open(cls, path: str | Path) -> Self:
        """Read a result of this kind from its file, or from the folder it was saved in."""
        from saa_model.files.checksums import is_intact
        from saa_model.formats.folder.storage import assessment_from_json

        path = Path(path)
        path = path / f"{cls.kind}.nc" if path.is_dir() else path
        if (kind := saved_kind(path)) != cls.kind:
            raise InputError(f"{path} holds a {kind}, but a {cls.kind} is needed here.")
        try:
            if not is_intact(path):
                raise OSError("a checksum differs")
            with xr.open_datatree(path, engine="h5netcdf") as tree:
                texts = tree.attrs
                groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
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
        return f"<pre>{html.escape(self.summary())}</pre>"


def saved_kind(path: Path) -> str:
    """The kind of result in a file, after checking that this release can read it."""
    if not path.is_file():
        raise InputError(f"There is no saved result at {path}. Check the path given to --out.")
    try:
        with xr.open_dataset(path, engine="h5netcdf") as root:
            kind, version = str(root.attrs["kind"]), int(root.attrs["format_version"])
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
