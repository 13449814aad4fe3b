"""Telling whether a folder's report is the one that would be drawn now, without drawing it.

The manifest holds a stamp: one checksum of the run, of its files and of all that draws them.
"""

import contextlib
import hashlib
import json
import sys
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl

from saa_model.annual.folder import is_unchanged, read_manifest, run_folder

STAMP = "report_stamp"
LIBRARIES = (
    *("jax", "jaxlib", "jinja2", "markupsafe", "matplotlib", "numpy", "pandas", "pillow"),
    *("pydantic", "scipy", "tomli-w", "xarray", "xlsxwriter"),
)


class Outcome(NamedTuple):
    """What the command prints, and what sets its exit status."""

    summary: str
    converged: bool


def _source_checksum() -> str:
    package, checksum = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(package.rglob("*")):
        if path.is_file() and path.parent.name != "__pycache__":
            with contextlib.suppress(OSError):  # what cannot be read has drawn nothing
                checksum.update(path.relative_to(package).as_posix().encode() + path.read_bytes())
    return checksum.hexdigest()


# Taken at import: a package upgraded under a running process is not the one that draws.
PROGRAM = [_source_checksum(), sys.version, *map(metadata.version, LIBRARIES)]


def stamped(
    manifest: Mapping[str, Any], formats: Sequence[str], outcome: Outcome | None
) -> dict[str, Any]:
    """The manifest with a new stamp or, if there is no `outcome`, with none."""
    plain = {key: value for key, value in manifest.items() if key != STAMP}
    if outcome is None:
        return plain
    # Asking for the backend would start one.
    style = {key: str(mpl.rcParams[key]) for key in mpl.rcParams if key != "backend"}
    text = json.dumps([plain, sorted(set(formats)), outcome, style, PROGRAM], sort_keys=True)
    checksum = hashlib.sha256(text.encode()).hexdigest()
    return plain | {STAMP: {"checksum": checksum, **outcome._asdict()}}


def outcome_if_current(path: str | Path, formats: Sequence[str]) -> Outcome | None:
    """None unless every file of the run is as it was written, by this same program."""
    folder = run_folder(path)
    manifest = read_manifest(folder)
    try:
        outcome = Outcome(*(manifest[STAMP][key] for key in Outcome._fields))
    except (KeyError, TypeError):
        return None
    if stamped(manifest, formats, outcome) != manifest:
        return None
    files = manifest["files"]
    return outcome if all(is_unchanged(folder, name, files) for name in files) else None
