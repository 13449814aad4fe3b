"""Checksums inside a saved result, since HDF5 reads a damaged number without complaint."""

import json
import zlib
from collections.abc import Mapping
from pathlib import Path

import h5py
import numpy as np

ATTRIBUTE = "checksums"
TEXTS = ("details", "assessment")


def add_checksums(path: Path) -> None:
    with h5py.File(path, "a") as file:
        arrays = (array for group in file.values() for array in group.values())
        # A dimension without labels is stored as an array that was never written.
        stored = {array.name: array[()] for array in arrays if array.id.get_storage_size()}
        file.attrs[ATTRIBUTE] = json.dumps(_checksums(file, stored))


def is_intact(file: h5py.File, stored: Mapping[str, np.ndarray]) -> bool:
    """Whether all that was saved is unchanged. Additions pass, as does a file with no checksums.

    `stored` holds the file's arrays by their paths.
    """
    saved = json.loads(file.attrs.get(ATTRIBUTE, "{}"))
    return not saved or saved.items() <= _checksums(file, stored).items()


def _checksums(file: h5py.File, stored: Mapping[str, np.ndarray]) -> dict[str, int]:
    """Of the values as stored, so that no change in how xarray decodes them can matter."""
    texts = {name: file.attrs[name] for name in TEXTS if name in file.attrs}
    return {name: _checksum(values) for name, values in {**texts, **stored}.items()}


def _checksum(values: object) -> int:
    array = np.asarray(values)
    if array.dtype.kind in "OSU":
        cells = (cell if isinstance(cell, bytes) else cell.encode() for cell in array.flat)
        return zlib.crc32(b"\0".join(cells))
    return zlib.crc32(np.ascontiguousarray(array).data)
