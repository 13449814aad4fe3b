"""Running a Stock Synthesis executable on copies of the benchmark's models."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.processes import timed


@contextmanager
def _copy(model: Path, edits: Mapping[str, str]) -> Iterator[Path]:
    """Each edit replaces text that stands once in the model's files."""
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(shutil.copyfile(file, Path(scratch, file.name))) for file in model.iterdir()]
        for old, new in edits.items():
            (file,) = (file for file in files if old in file.read_text())
            file.write_text(file.read_text().replace(old, new))
        yield Path(scratch)


def fit_seconds(
    executable: Path, model: Path, *flags: str, edits: Mapping[str, str] | None = None
) -> float:
    with _copy(model, edits or {}) as folder:
        return timed([executable, "-nox", *flags], folder=folder).seconds


def gradient_seconds(executable: Path, model: Path) -> float:
    """The extra time of a longer search in the last phase, over its extra evaluations."""
    runs = []
    for most in (2, 152):  # fewer would be lost in the noise of starting and writing
        with _copy(model, {}) as folder:
            (folder / "ss3.par").unlink(missing_ok=True)
            flags = ("-nox", "-nohess", "-phase", 99, "-maxfn", most)
            seconds = timed([executable, *flags], folder=folder).seconds
            count = re.findall(r"N_iterations: (\d+)", (folder / "Report.sso").read_text())[0]
        runs.append((seconds, int(count)))
    seconds, count = np.diff(runs, axis=0)[0]
    return seconds / count


def nuts(
    executable: Path, model: Path, warmup: int, draws: int, seed: int
) -> tuple[np.ndarray, int, float]:
    """One chain with mass adaptation: its draws [draw, parameter], gradients and seconds.

    The fit that it starts from is not counted.
    """
    with _copy(model, {}) as folder:
        timed([executable, "-nox", "-hbf", 1], folder=folder)
        (estimates,) = folder.glob("*.par")
        start = ["-nox", "-nohess", "-hbf", 1, "-maxfn", 0, "-phase", 1000, "-ainp", estimates.name]
        chain = ["-mcmc", warmup + draws, "-nuts", "-warmup", warmup, "-adapt_mass"]
        seconds = timed([executable, *start, *chain, "-mcseed", seed], folder=folder).seconds
        gradients = int(pd.read_csv(folder / "adaptation.csv")["n_leapfrog__"].sum())
        (saved,) = folder.glob("*.psv")
        # The file is a 4-byte count of parameters, and then every iteration.
        values = np.fromfile(saved, offset=4).reshape(warmup + draws, -1)
    return values[warmup:], gradients, seconds
