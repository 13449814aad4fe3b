"""Writing files so that an interrupted run leaves the earlier ones whole."""

import json
import math
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.files.paths import staging_folder, user_path

# A table becomes CSV, a dictionary JSON; a function is given the path to write to.
Content: TypeAlias = pd.DataFrame | dict[str, Any] | str | bytes | Callable[[Path], object]

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_files(folder: str | Path, files: Mapping[str, Content]) -> Path:
    """Write every file in full beside its destination, and only then move them into place."""
    folder = user_path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with staging_folder(folder) as staging:
            for name, content in files.items():
                if (folder / name).is_dir():
                    raise IsADirectoryError(f"{name} is a folder")
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                _write(staging / name, content)
            for name in files:
                (staging / name).replace(folder / name)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror or error}. "
            "Choose another folder, or close any program that has its files open."
        ) from error
    return folder


def require_writable(folder: str | Path) -> None:
    """Fail now, not after a long run, if results could not be written in `folder`."""
    path = user_path(folder).absolute()
    existing = next(candidate for candidate in (path, *path.parents) if candidate.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(
            f"Cannot write in {folder}: {existing} is not a writable folder. "
            "Choose another with --out."
        )


def safe_file_name(text: str) -> str:
    """`text` reduced to one harmless path component."""
    name = re.sub(r"[^\w-]+", "_", text).strip("_-")[:60] or "unnamed"
    reserved_on_windows = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name, re.IGNORECASE)
    return f"{name}_" if reserved_on_windows else name


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""
    if any(name is not None for name in table.index.names):
        table = table.reset_index()
    safe = table.rename(columns=_as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_as_text)
    return str(safe.to_csv(index=False, lineterminator="\n"))


def json_text(value: Any) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(_plain(value), indent=2, ensure_ascii=False, default=_number) + "\n"


def _number(value: Any) -> Any:
    """One of another type, such as a fraction or a scalar of JAX or xarray."""
    return _plain(float(value))


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write(path: Path, content: Content) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, pd.DataFrame):
        content = csv_text(content)
    elif isinstance(content, dict):
        content = json_text(content)
    if isinstance(content, str):
        content = content.encode()
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        content(path)
