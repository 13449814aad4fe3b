"""The per-user folder that keeps traced and compiled models between runs."""

import contextlib
import hashlib
import os
import platform
from functools import cache
from pathlib import Path

import jax
import platformdirs

from saa_model.files.paths import staging_folder, user_path

DIGEST_BYTES = 32


@cache
def cache_folder() -> Path | None:
    """None if the cache is off, cannot be made, or could be written by someone else."""
    root = os.environ.get("SAA_CACHE_DIR") or platformdirs.user_cache_dir("saa_model")
    if root.lower() == "off":
        return None
    # Machine code suits one processor, and a home folder may be shared by several.
    folder = user_path(root) / digest(jax.__version__, _processor())[:16]
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    is_private = not hasattr(os, "getuid") or (
        status.st_uid == os.getuid() and not status.st_mode & 0o022
    )
    return folder if is_private else None


def read(key: str) -> bytes | None:
    """What was stored under `key`, unless it is missing or damaged."""
    try:
        stored = (folder / key).read_bytes() if (folder := cache_folder()) else b""
    except OSError:
        return None
    checksum, content = stored[:DIGEST_BYTES], stored[DIGEST_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


def store(key: str, content: bytes) -> None:
    """A cache that cannot be written only costs time."""
    if folder := cache_folder():
        with contextlib.suppress(OSError), staging_folder(folder) as staging:
            (staging / key).write_bytes(hashlib.sha256(content).digest() + content)
            (staging / key).replace(folder / key)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _processor() -> str:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return platform.machine() + platform.processor()
