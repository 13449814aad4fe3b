"""A folder of results whose manifest says which files belong to the latest run.

Other commands may write in the same folder, so a file counts only if its checksum still matches.
"""

import contextlib
import hashlib
import json
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from saa_model.annual.descriptions import REPORT
from saa_model.batch.sharing import shared
from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.files.writing import Content, write_files
from saa_model.results.result import FORMAT_VERSION

MANIFEST = "assess.json"


def run_folder(path: str | Path) -> Path:
    """Its manifest or its report may stand for the folder."""
    path = user_path(path)
    return path.parent if path.name in (MANIFEST, REPORT) else path


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} has no {MANIFEST}. Give a folder that `saa assess` wrote.")
    try:
        manifest = json.loads(path.read_bytes())
        is_newer = manifest["format_version"] > FORMAT_VERSION
        manifest["files"] = {str(name): str(digest) for name, digest in manifest["files"].items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise damaged(folder) from error
    if is_newer:
        raise InputError(f"{path} is from a newer saa_model. Upgrade saa_model to open it.")
    return dict(manifest)


def damaged(folder: Path) -> InputError:
    return InputError(f"{folder / MANIFEST} is damaged. Run `saa assess` again.")


def is_unchanged(folder: Path, name: str, checksums: Mapping[str, str]) -> bool:
    """Whether a file is inside the folder, and as the run left it."""
    path = folder / name
    try:
        is_inside = path.resolve().is_relative_to(folder.resolve())
        return is_inside and _checksum(path.read_bytes()) == checksums.get(name)
    except (OSError, ValueError):
        return False


def replace_run(
    folder: Path,
    files: Mapping[str, Content],
    manifest: Mapping[str, Any],
    stamp: Callable[[dict[str, Any]], dict[str, Any]],
    kept: Mapping[str, str] | None = None,
) -> None:
    """Write `files` and the manifest, and then remove what is left of the run before.

    `stamp` completes the manifest once that lists the files. `kept` are the checksums of files
    already there that belong to this run too.
    """
    earlier: dict[str, str] = {}
    with contextlib.suppress(InputError):
        earlier = read_manifest(folder)["files"]
    # The workbook and the saved results are the slow ones.
    slow = {name: partial(_as_bytes, name, x) for name, x in files.items() if callable(x)}
    made = dict(zip(slow, shared(list(slow.values())), strict=True))
    contents = {name: made.get(name) or _as_bytes(name, x) for name, x in files.items()}
    checksums = {**(kept or {}), **{name: _checksum(data) for name, data in contents.items()}}
    listing = {**manifest, "format_version": FORMAT_VERSION, "files": checksums}
    write_files(folder, {**contents, MANIFEST: stamp(listing)})
    for name in earlier.keys() - checksums.keys():
        # A file that has changed since is no longer ours to remove.
        if is_unchanged(folder, name, earlier):
            with contextlib.suppress(OSError):
                (folder / name).unlink()
                for parent in Path(name).parents[:-1]:
                    (folder / parent).rmdir()


def _as_bytes(name: str, content: Content) -> bytes:
    if isinstance(content, bytes):
        return content
    with tempfile.TemporaryDirectory() as staging:
        return (write_files(staging, {name: content}) / name).read_bytes()


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
