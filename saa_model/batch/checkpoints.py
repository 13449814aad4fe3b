"""The saved values of finished tasks, from which an interrupted batch resumes."""

import contextlib
import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from saa_model.files.paths import user_path
from saa_model.files.writing import write_files
from saa_model.results.result import package_versions
from saa_model.version import source_digest


@dataclass(frozen=True)
class Checkpoints:
    """A folder with one file per finished task, whose value must be numeric arrays by name.

    `settings` is everything other than the task that the value depends on. A file is named by a
    hash of the settings, the task, this package's source and the library versions, so a change to
    any of them is never answered from an old file.
    """

    folder: Path
    settings: Any

    def file(self, task: Any) -> Path:
        import joblib

        key = joblib.hash((self.settings, task, source_digest(), package_versions()), "sha1")
        return user_path(self.folder) / f"task-{key}.npz"

    def read(self, file: Path) -> dict[str, np.ndarray] | None:
        """None if the file is missing or damaged, so that its task runs again."""
        try:
            with zipfile.ZipFile(file) as archive:
                return {
                    name.removesuffix(".npy"): np.lib.format.read_array(
                        io.BytesIO(archive.read(name)), allow_pickle=False
                    )
                    for name in archive.namelist()
                } or None
        except Exception:  # a damaged archive is reported through many exception types
            return None

    def write(self, file: Path, value: Any) -> None:
        if any(np.asarray(array).dtype.hasobject for array in value.values()):
            raise TypeError("A checkpoint can hold only arrays of numbers or text.")
        write_files(file.parent, {file.name: lambda path: np.savez(path, **value)})


def remove_checkpoints(folder: Path) -> None:
    """Delete the checkpoints in `folder`, and the folder too if it holds nothing else."""
    folder = user_path(folder)
    with contextlib.suppress(OSError):
        for file in folder.glob(f"task-{'[0-9a-f]' * 40}.npz"):
            file.unlink()
        folder.rmdir()
