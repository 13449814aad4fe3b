"""Groups of labelled arrays in one netCDF file, compressed and with checksums.

They are read with h5py, because xarray's own reader takes three times as long over the many small
arrays of a result.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from saa_model.files.checksums import add_checksums, is_intact

# A compressed array has an index of some kilobytes, so a smaller one would grow.
SMALLEST_COMPRESSED_BYTES = 8192
# Higher levels gain almost nothing on numbers that have all their digits.
COMPRESSION = {"zlib": True, "complevel": 1, "shuffle": True}
BOOKKEEPING = {
    *("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST"),
    *("_Netcdf4Dimid", "_Netcdf4Coordinates", "_NCProperties"),
}


def write_groups(path: Path, texts: Mapping[str, Any], groups: Mapping[str, xr.Dataset]) -> None:
    """`texts` become the attributes of the file."""
    encoding = {
        f"/{name}": {
            key: COMPRESSION
            for key, array in group.variables.items()
            if array.dtype.kind in "biuf" and array.nbytes >= SMALLEST_COMPRESSED_BYTES
        }
        for name, group in groups.items()
    }
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=texts), **groups})
    tree.to_netcdf(path, engine="h5netcdf", encoding=encoding)
    add_checksums(path)


def read_texts(path: Path) -> dict[str, Any]:
    with h5py.File(path, "r") as file:
        return _attributes(file)


def read_groups(path: Path) -> dict[str, xr.Dataset]:
    """Raises an OSError, among others, if the file is not as it was written."""
    groups: dict[str, xr.Dataset] = {}
    stored: dict[str, np.ndarray] = {}
    with h5py.File(path, "r") as file:
        for name, group in file.items():
            if isinstance(group, h5py.Group):
                groups[name], values = _read_group(group)
                stored |= {f"/{name}/{key}": array for key, array in values.items()}
        if not is_intact(file, stored):
            raise OSError("a checksum differs")
    return groups


def _read_group(group: h5py.Group) -> tuple[xr.Dataset, dict[str, np.ndarray]]:
    """The group as xarray would decode it, and its arrays as they are stored."""
    arrays = {name: item for name, item in group.items() if isinstance(item, h5py.Dataset)}
    names = {array.id: name for name, array in arrays.items()}
    variables, stored = {}, {}
    for name, array in arrays.items():
        if "DIMENSION_LIST" in array.attrs:
            links = array.attrs["DIMENSION_LIST"]
            axes = [names[h5py.h5r.dereference(link[-1], group.id)] for link in links]
        elif b"not a netCDF variable" in array.attrs.get("NAME", b""):
            continue  # a dimension without labels
        else:
            axes = [name] if array.ndim == 1 else [f"{name}_{n}" for n in range(array.ndim)]
        values = stored[name] = np.asarray(array[()])
        if array.dtype.kind == "O":
            values = np.array([cell.decode() for cell in values.flat], str).reshape(values.shape)
        variables[name] = xr.Variable(axes, values, _attributes(array))
    return xr.decode_cf(xr.Dataset(variables, attrs=_attributes(group))).load(), stored


def _attributes(owner: h5py.HLObject) -> dict[str, Any]:
    """netCDF keeps one number as an array of one."""
    attributes = owner.attrs
    found = {name: attributes[name] for name in attributes if name not in BOOKKEEPING}
    return {name: x[0] if np.shape(x) == (1,) else x for name, x in found.items()}
