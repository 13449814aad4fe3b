"""A new assessment folder: a commented blank, or a copy of a bundled stock."""

from pathlib import Path

from saa_model.errors import InputError, suggest
from saa_model.formats.folder.storage import write_new_files
from saa_model.formats.loading import bundled_data, bundled_stocks

BLANK = Path(__file__).parent / "starter"


def write_starter(folder: str | Path, stock: str | None = None) -> list[str]:
    """Copy the files with their comments, never over existing ones, and return their names."""
    if stock is not None and stock not in bundled_stocks():
        raise InputError(
            f"There is no bundled stock named {stock!r}. {suggest(stock, bundled_stocks())}"
        )
    source = BLANK if stock is None else bundled_data() / stock
    paths = [path for path in sorted(source.rglob("*")) if path.suffix in (".toml", ".csv")]
    names = [path.relative_to(source).as_posix() for path in paths]
    write_new_files(folder, {name: (source / name).read_bytes() for name in names})
    return names
