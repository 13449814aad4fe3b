"""Checksums inside a saved result, since HDF5 reads a damaged number without complaint."""

import json
import zlib
from pathlib import Path

import h5py
import numpy as np

ATTRIBUTE = "checksums"
TEXTS = ("details", "assessment")


def add_checksums(path: Path) -> None:
    with h5py.File(path, "a") as file:
        file.attrs[ATTRIBUTE] = json.dumps(_checksums(file))


def is_intact(path: Path) -> bool:
    """Whether all that was saved is unchanged. Additions pass, as does a file with no checksums."""
    with h5py.File(path, "r") as file:
        saved = json.loads(file.attrs.get(ATTRIBUTE, "{}"))
        return not saved or saved.items() <= _checksums(file).items()


def _checksums(file: h5py.File) -> dict[str, int]:
    """Of the values as stored, so that no change in how xarray decodes them can matter."""
    found = {name: _checksum(file.attrs[name]) for name in TEXTS if name in file.attrs}
    for group in file.values():
        for array in group.values():
            # A dimension without labels is stored as an array that was never written.
            if array.id.get_storage_size():
                found[array.name] = _checksum(array[()])
    return found


def _checksum(values: object) -> int:
    array = np.asarray(values)
    if array.dtype.kind in "OSU":
        cells = (cell if isinstance(cell, bytes) else cell.encode() for cell in array.flat)
        return zlib.crc32(b"\0".join(cells))
    return zlib.crc32(np.ascontiguousarray(array).data)
