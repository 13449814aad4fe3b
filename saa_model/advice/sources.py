"""What advice starts from: a fit or a posterior, given as itself, as a saved file or as a stock."""

from dataclasses import replace
from pathlib import Path

from saa_model.assessment import Assessment
from saa_model.errors import InputError
from saa_model.inference.fit_result import Fit
from saa_model.inference.fitting import fit
from saa_model.inference.posterior_result import Posterior
from saa_model.io.loading import bundled_stocks
from saa_model.io.results import saved_kind

Estimate = Fit | Posterior
Source = Estimate | Assessment | str | Path

SAVED: dict[str, type[Estimate]] = {"posterior": Posterior, "fit": Fit}
STOCK_FILES = ("assessment.toml", "starter.ss")


def as_estimate(source: Source) -> Estimate:
    """A folder of results gives its posterior, or failing that its fit. A stock is fitted."""
    if isinstance(source, Fit | Posterior):
        return source
    if isinstance(source, Assessment):
        return fit(source)
    if not isinstance(source, str | Path):
        found = getattr(source, "kind", type(source).__name__)
        raise InputError(f"Expected a fit, a posterior or a stock, but found a {found}.")
    path = saved_file(source)
    if path is None:
        return fit(source)
    if (kind := saved_kind(path)) not in SAVED:
        raise InputError(
            f"{path} holds a {kind}, but a fit or a posterior is needed here. "
            "Give the folder that `saa fit` or `saa sample` wrote."
        )
    estimate = SAVED[kind].open(path)
    if Path(source).expanduser().is_dir() and _is_stale(estimate, path.parent):
        return replace(estimate, details={**estimate.details, "stale": True})
    return estimate


def saved_file(source: str | Path) -> Path | None:
    """The saved result that a path stands for, or None if it names a stock."""
    path = Path(source).expanduser()
    if not path.is_dir():
        is_file = path.is_file() and path.name.lower() not in STOCK_FILES
        return path if is_file or path.suffix == ".nc" else None
    for kind in SAVED:
        if (path / f"{kind}.nc").exists():
            return path / f"{kind}.nc"
    if str(source) in bundled_stocks() or any(
        x.name.lower() in STOCK_FILES for x in path.iterdir()
    ):
        return None
    raise InputError(
        f"{path} has no posterior.nc or fit.nc, and is not a stock's folder. "
        "Give the folder that `saa fit` or `saa sample` wrote."
    )


def _is_stale(estimate: Estimate, folder: Path) -> bool:
    """Whether a posterior shares its folder with the fit of a different assessment."""
    if not (isinstance(estimate, Posterior) and (folder / "fit.nc").is_file()):
        return False
    ours, other = estimate.assessment, Fit.open(folder).assessment
    same_data = all(table.equals(other.tables.get(name)) for name, table in ours.tables.items())
    return not same_data or ours.settings != other.settings


def inherited_warnings(estimate: Estimate) -> list[str]:
    """Advice is no more trustworthy than what it is made from."""
    warnings = []
    if not estimate.converged:
        warnings.append(f"The {estimate.kind} did NOT CONVERGE, so do not use these numbers.")
    if estimate.details.get("stale"):
        warnings.append(
            "The posterior was used, but the fit.nc beside it is of other data or settings. If "
            "the posterior is out of date, sample again or give the path of fit.nc."
        )
    return warnings
