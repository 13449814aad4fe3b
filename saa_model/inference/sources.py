"""What a calculation starts from: a stock, an assessment, or a result in memory or on disk."""

import re
from pathlib import Path
from typing import TypeVar, cast

from saa_model.assessment import Assessment
from saa_model.assessment.differences import checksum, differences_given
from saa_model.errors import InputError
from saa_model.field_data.withholding import FISH, record_of
from saa_model.files.paths import user_path
from saa_model.formats.folder.storage import SETTINGS_FILE
from saa_model.formats.loading import age_based_format, bundled_stocks, load
from saa_model.inference.kinds import kinds_of
from saa_model.inference.optimise.result import Fit
from saa_model.inference.sample.result import Posterior
from saa_model.results.result import saved_kind

Kind = TypeVar("Kind", bound=Fit | Posterior)

STOCK_FILES = (SETTINGS_FILE, "starter.ss")
WRITTEN_BY = {"fit": "`saa fit`", "posterior": "`saa sample`"}
# The settings in which a reweighted fit is meant to differ from its stock.
TUNED = re.compile(r"\.(sample_size_multiplier|added_se)$|^recruitment\.bias_adjustment\.")


def open_source(
    source: object, *kinds: type[Kind], results_first: bool = False
) -> Kind | Assessment:
    """A result of one of `kinds`, or else an assessment, which is read but not fitted.

    A folder gives the first of `kinds` that it holds. If it holds a stock too, it stands for the
    stock unless `results_first`.
    """
    if isinstance(source, (Assessment, *kinds)):
        return cast(Kind | Assessment, source)
    if not isinstance(source, str | Path):
        raise InputError(
            f"Expected {_named(kinds, ', ')}, an assessment or a stock's name, "
            f"not a {type(source).__name__}."
        )
    path = saved_file(source, *kinds, results_first=results_first)
    if path is None:
        return load(source)
    by_name, found = {kind.kind: kind for kind in kinds}, saved_kind(path)
    if found not in by_name:
        raise InputError(
            f"{path} holds a {found}, but {_named(kinds, ' or ')} is needed here. {_remedy(kinds)}"
        )
    result = cast(Kind, by_name[found].open(path))
    return cast(Kind, _with_doubts(result, path)) if user_path(source).is_dir() else result


def assessment_of(opened: Fit | Posterior | Assessment) -> Assessment:
    return opened if isinstance(opened, Assessment) else opened.assessment


def saved_file(source: str | Path, *kinds: type[Kind], results_first: bool = False) -> Path | None:
    """The saved result that a path stands for, or None if it names a stock."""
    path = user_path(source)
    if not path.is_dir():
        is_file = path.is_file() and path.name.lower() not in STOCK_FILES
        is_file = is_file and (path.suffix == ".nc" or not age_based_format(path))
        return path if is_file or path.suffix == ".nc" else None
    is_stock = holds_stock(path) or str(source) in bundled_stocks()
    names = [f"{kind.kind}.nc" for kind in kinds]
    saved = [path / name for name in names if (path / name).exists()]
    if saved and (results_first or not is_stock):
        return saved[0]
    if is_stock:
        return None
    raise InputError(
        f"{path} has no {' or '.join(names)}, and no {' or '.join(STOCK_FILES)}. "
        f"{_remedy(kinds)[:-1]}, or a stock's."
    )


def holds_stock(folder: Path) -> bool:
    try:
        return folder.is_dir() and (
            any(x.name.lower() in STOCK_FILES for x in folder.iterdir())
            or age_based_format(folder) is not None
        )
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from error


def _with_doubts(result: Fit | Posterior, path: Path) -> Fit | Posterior:
    """Warned of each thing that it was chosen over, and that is of another assessment."""
    folder, warnings = path.parent, []
    has_fit = isinstance(result, Posterior) and (folder / "fit.nc").is_file()
    if has_fit and checksum(result.assessment) != checksum(Fit.open(folder).assessment):
        warnings.append(
            "The posterior was used, but the fit.nc beside it is of other data or settings. If "
            "the posterior is out of date, sample again or give the path of fit.nc."
        )
        result = result.with_fields(outdated=warnings.copy())
    if holds_stock(folder) and _has_changed(folder, result):
        command = "`saa reweight`" if _is_reweighted(result) else WRITTEN_BY[result.kind]
        warnings.append(
            f"{path} was used, but the stock in that folder has other data or settings. If the "
            f"{result.kind} is out of date, run {command} again; if not, give the path of "
            f"{path.name}."
        )
    return result.with_fields(stale=warnings) if warnings else result


def _has_changed(stock: Path, result: Fit | Posterior) -> bool:
    try:
        both = (result.assessment, load(stock))
        found = differences_given(*map(_with_size_sections, both))
    except InputError:  # half edited, which need not stop the use of an earlier result
        return True
    # No fit reads the measured fish, but a cap on the quota may.
    reads_fish = any(cap.mean_length for cap in result.assessment.settings.advice.caps.values())
    if reads_fish and len({record_of(each, FISH).get("checksum") for each in both}) > 1:
        return True
    return any(not _is_reweighted(result) or not TUNED.search(x.item) for x in found)


def _with_size_sections(assessment: Assessment) -> Assessment:
    """A fleet has a section for a method of size composition only once some key is set in it."""
    sections = {
        kind.path(assessment, fleet): {"sample_size_multiplier": 1}
        for kind in kinds_of(assessment)
        if kind.method
        for fleet in assessment.settings.fleets
        if kind.method not in assessment.settings.fleets[fleet].sizes
    }
    return assessment.set(sections) if sections else assessment


def _is_reweighted(result: Fit | Posterior) -> bool:
    return isinstance(result, Fit) and result.reweighting is not None


def _named(kinds: tuple[type[Kind], ...], joint: str) -> str:
    return joint.join(sorted(f"a {kind.kind}" for kind in kinds))


def _remedy(kinds: tuple[type[Kind], ...]) -> str:
    return f"Give the folder that {' or '.join(sorted(WRITTEN_BY[x.kind] for x in kinds))} wrote."
