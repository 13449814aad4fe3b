"""Finding a stock: an assessment folder, another program's files, or the name of a bundled one."""

import os
from pathlib import Path

from saa_model.assessment import Assessment
from saa_model.errors import InputError, suggest
from saa_model.files.paths import user_path
from saa_model.formats.folder.storage import SETTINGS_FILE, read_folder


def bundled_data() -> Path:
    """The bundled examples: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "data" if (package / "data").is_dir() else package.parent / "data"


def bundled_stocks() -> list[str]:
    return sorted(path.parent.name for path in bundled_data().glob(f"*/{SETTINGS_FILE}"))


def load(
    stock: str | Path, scenario: str | None = None, *, par: str | Path | None = None
) -> Assessment:
    """Read and check an assessment folder, a Stock Synthesis folder, a Lowestoft folder or index
    file, an ASAP 3 `.dat` file, or a bundled stock.

    `par` is a Stock Synthesis `.par` file, whose values replace those of that model's folder.
    """
    if not isinstance(stock, str | os.PathLike):
        remedy = " Give its `assessment`." if hasattr(stock, "assessment") else ""
        raise InputError(
            f"Expected a stock's folder or name, not a {type(stock).__name__}.{remedy}"
        )
    if folder := ss3_folder(stock):
        from saa_model.formats.ss3 import read_ss3

        assessment = read_ss3(folder, None if par is None else user_path(par))
    else:
        assessment = _read(user_path(stock))
    if par is not None and not folder:
        raise InputError(f"{par} can be read only with its SS3 folder, and {stock} is not one.")
    return assessment if scenario is None else assessment.scenario(scenario)


def ss3_folder(stock: str | Path) -> Path | None:
    """The Stock Synthesis folder that a stock is read from, if it is."""
    path = user_path(stock)
    folder, names = _listed(path)
    is_native = SETTINGS_FILE in names and path.name.lower() != "starter.ss"
    return folder if "starter.ss" in names and not is_native else None


def age_based_format(path: Path) -> str | None:
    """ "ASAP" or "Lowestoft", if those are the files that a stock here is read from."""
    from saa_model.formats.asap.reading import asap_files
    from saa_model.formats.lowestoft.finding import is_lowestoft

    if _listed(path)[1] & {SETTINGS_FILE, "starter.ss"}:
        return None
    return "Lowestoft" if is_lowestoft(path) else "ASAP" if asap_files(path) else None


def _listed(path: Path) -> tuple[Path, set[str]]:
    folder = path.parent if path.name.lower() in (SETTINGS_FILE, "starter.ss") else path
    try:
        names = {entry.name.lower() for entry in folder.iterdir()} if folder.is_dir() else set()
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from error
    return folder, names


def _read(path: Path) -> Assessment:
    folder, names = _listed(path)
    if SETTINGS_FILE in names and path.name.lower() != "starter.ss":
        return read_folder(folder)
    if str(path) in bundled_stocks():
        return read_folder(bundled_data() / path)
    if (kind := age_based_format(path)) == "ASAP":
        from saa_model.formats.asap.translation import read_asap

        return read_asap(path)
    if kind == "Lowestoft":
        from saa_model.formats.lowestoft.translation import read_lowestoft

        return read_lowestoft(path)
    if names & {"fit.nc", "posterior.nc"} or (path.suffix == ".nc" and path.is_file()):
        raise InputError(
            f"{path} holds results, but a stock is needed here. Give the folder with its "
            f"{SETTINGS_FILE} or starter.ss."
        )
    if path.exists():
        raise InputError(
            f"{path} is not a folder with {SETTINGS_FILE} or starter.ss, a Lowestoft folder or "
            "index file, or an ASAP 3 .dat file. Give one of those."
        )
    raise InputError(
        f"There is no folder or bundled stock named {str(path)!r}. "
        + suggest(str(path), bundled_stocks())
    )
