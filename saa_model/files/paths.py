"""Paths as users give them, and folders for work in progress."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """`path` with a leading `~` as the home folder. Every path from a user passes through here."""
    # Path.expanduser would raise on a file such as ~draft.csv, which names no user.
    return Path(os.path.expanduser(path))  # noqa: PTH111


@contextlib.contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """A new folder in `parent`, removed afterwards, for files that will be moved into place.

    It is made plainly: on Windows, files keep the writer-only access of a `tempfile` folder.
    """
    folder = parent / f".writing-{secrets.token_hex(6)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
