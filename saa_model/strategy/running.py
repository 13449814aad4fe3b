"""Running a study: from its settings, through batches of trials, to the result."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saa_model.advice.sources import Source
from saa_model.batch.runner import Checkpoints, count_workers, run_batch
from saa_model.errors import InputError
from saa_model.files.writing import require_writable
from saa_model.strategy import checks
from saa_model.strategy.loop import Trial, simulate
from saa_model.strategy.management import History
from saa_model.strategy.operating import OperatingModel
from saa_model.strategy.population import BLOCK
from saa_model.strategy.refitting import Assessor
from saa_model.strategy.result import Evaluation, Pair, build_evaluation
from saa_model.strategy.settings import Strategy, Study
from saa_model.strategy.stocks import basis_of, open_stocks, prepare_stock
from saa_model.strategy.study import find_study, settle_study

# Costs in simulated years of one replicate. Below the first, starting processes would lose time.
WORTH_PROCESSES = 5_000_000
COST_OF_REFIT, COST_OF_FUNCTION = 40_000, 10


def mse(
    study: Source | Mapping[str, Any],
    *,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    stocks: Iterable[str] | None = None,
    strategies: Iterable[str] | Mapping[str, Any] | None = None,
    functions: Mapping[str, Callable[[History], float]] | None = None,
    scenario: str | None = None,
    changes: Mapping[str, Any] | None = None,
    estimate: Source | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    checkpoints: str | Path | None = None,
) -> Evaluation:
    """Simulate every strategy on every stock, with the same random numbers.

    `study` is a bundled study's name, a study file, its folder, or its keys as a dictionary; or a
    stock, fit or posterior, whose own harvest rules are then tested. `stocks` and `strategies`
    choose among the study's by name. A dictionary of `strategies` (each a function or a table of
    keys) replaces the study's, and `functions` adds to them. `changes` sets keys as `--set` does.
    `estimate` is a fit or a posterior to use for the study's assessed stock.

    `workers` is the number of local processes: by default one per core, unless the study is too
    small to gain from them. `cluster` is the address of a Dask scheduler. Finished trials are kept
    in the folder `checkpoints`, so that the same call resumes after an interruption.
    """
    count_workers(workers)
    if checkpoints is not None:
        require_writable(checkpoints)
    draft = find_study(study)
    sizes = {"replicates": replicates, "years": years, "seed": seed}
    changes = {**(changes or {}), **{key: size for key, size in sizes.items() if size is not None}}
    settings = settle_study(draft, scenario, changes, stocks, strategies, functions or {})
    names = [
        (stock, name)
        for stock in settings.stocks
        for name, strategy in settings.strategies.items()
        if strategy.applies_to(stock)
    ]
    if not names:
        raise InputError(f"{draft.source}: none of these strategies applies to these stocks.")
    checks.require_memory(settings, names)
    sources = open_stocks(draft, settings, [stock for stock, _ in names], estimate)
    checked = {
        (stock, name): checks.checked_strategy(
            f"{draft.source}: strategies.{name} on {stock}",
            settings.strategies[name],
            basis_of(sources[stock]),
            settings.years,
        )
        for stock, name in names
    }
    if cluster is not None:  # a wrong address should show before any sampling
        run_batch(abs, [0], label="Waiting for a worker", cluster=cluster)

    prepared = {}
    for stock, source in sources.items():
        refits = any(strategy.refits for (own, _), strategy in checked.items() if own == stock)
        prepared[stock] = prepare_stock(settings, stock, source, refits)
    trials = {
        (stock, name): _trials(settings, prepared[stock].model, strategy, prepared[stock].assessor)
        for (stock, name), strategy in checked.items()
    }
    if workers is None and _cost(settings, checked.values()) < WORTH_PROCESSES:
        workers = 1
    found = _run(trials, workers, cluster, checkpoints)
    pairs = (
        Pair(name, checked[stock, name], prepared[stock].model, found.pop((stock, name)))
        for stock, name in names
    )
    tables = [source for source in sources.values() if isinstance(source, pd.DataFrame)]
    return build_evaluation(settings, scenario, pairs, list(prepared.values()), tables)


def _trials(
    study: Study, model: OperatingModel, strategy: Strategy, assessor: Assessor | None
) -> list[Trial]:
    """The division depends on the study alone, never on the number of workers."""
    size, assessor = (1, assessor) if strategy.refits else (BLOCK, None)
    firsts = range(0, study.replicates, size)
    return [Trial(model.part(first, size), strategy, assessor) for first in firsts]


def _cost(study: Study, strategies: Iterable[Strategy]) -> int:
    return study.replicates * sum(
        study.years * (COST_OF_FUNCTION if strategy.function else 1)
        + len(strategy.refit_years(study.years)) * COST_OF_REFIT
        for strategy in strategies
    )


def _run(
    trials: dict[tuple[str, str], list[Trial]],
    workers: int | None,
    cluster: str | None,
    folder: str | Path | None,
) -> dict[tuple[str, str], list[dict[str, np.ndarray]]]:
    """Users' functions run first, so that a mistake in one shows at once. They have no
    checkpoints, because nothing can tell whether all that a function depends on is unchanged."""
    found: dict[tuple[str, str], list[Any]] = {pair: [] for pair in trials}
    for by_function in (True, False):
        batch = [
            (pair, trial)
            for pair, own in trials.items()
            for trial in own
            if trial.runs_users_code == by_function
        ]
        outcomes = run_batch(
            simulate,
            [trial for _, trial in batch],
            label="Simulating",
            workers=workers,
            cluster=cluster,
            checkpoints=None if by_function or folder is None else Checkpoints(Path(folder), "mse"),
        )
        for ((stock, name), _), outcome in zip(batch, outcomes, strict=True):
            # Leaving out the replicates that failed would flatter the strategy.
            if outcome.error is not None:
                raise InputError(f"Strategy {name!r} failed on {stock}: {outcome.error}")
            found[stock, name].append(outcome.value)
    return found
