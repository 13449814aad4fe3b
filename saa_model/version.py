"""The version of the package."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.2.0"


@cache
def source_digest(package: Path = Path(__file__).parent) -> str:
    """Changes with any of the package's source, so that no stale trace or checkpoint is used."""
    sources = sorted(package.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
