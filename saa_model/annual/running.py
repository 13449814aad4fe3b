"""Running the stages, so that one that fails does not stop the others."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import partial
from itertools import groupby
from pathlib import Path

from saa_model.advice.sources import SAVED
from saa_model.annual.result import Annual
from saa_model.annual.stages import FIRST, Stage, plan
from saa_model.assessment import Assessment
from saa_model.assessment.overview import check_plans
from saa_model.batch.runner import count_workers
from saa_model.batch.sharing import prepare, shared, team
from saa_model.files.writing import require_writable
from saa_model.inference.sample.chains import compile_sampler
from saa_model.inference.sources import assessment_of, open_source
from saa_model.report.annual.run import Record, describe_error
from saa_model.results.result import Result

POSTERIOR = "posterior"


def assess(
    stock: Assessment | str | Path,
    out: str | Path | None = None,
    *,
    quick: bool = False,
    seed: int | None = None,
    progress: bool = True,
    workers: int | None = 1,
) -> Annual:
    """Fit, diagnose, sample, forecast and advise, as the stock's `[assess]` section asks.

    With `out`, every table and report.html are written there. `quick` skips the slow stages, and
    `seed` replaces `assess.seed`. A result stands for its assessment. `workers` is the number of
    processes that share the stages and the drawing (None: one per core); it changes no result.
    """
    assessment = assessment_of(open_source(getattr(stock, "assessment", stock), *SAVED))
    if seed is not None:
        assessment = assessment.set({"assess.seed": seed})
    check_plans(assessment)
    if out is not None:
        require_writable(out)

    def show(text: str) -> None:
        if progress:
            print(text, file=sys.stderr, flush=True)

    annual, stages = Annual(quick), plan(assessment, progress)
    with team(count_workers(workers)):
        if not quick and POSTERIOR not in assessment.settings.assess.skip:
            # The longest job of all for a small model, and it need not wait for the fit.
            prepare(partial(compile_sampler, assessment))
        for names in _batches(stages):
            _run_batch(names, stages, annual, show)
        if out is not None:
            show("Drawing the report")
            annual.save(out)
    return annual


def _batches(stages: Mapping[str, Stage]) -> Iterator[list[str]]:
    """In order, the stages that can run side by side."""
    for together, group in groupby(stages, lambda name: stages[name].needs_only_the_fit):
        names = list(group)
        yield from [names] if together else ([name] for name in names)


def _run_batch(
    names: list[str], stages: Mapping[str, Stage], annual: Annual, show: Callable[[str], None]
) -> None:
    reasons = {name: _why_skipped(name, stages[name], annual) for name in names}
    tasks = {name: partial(_run, name, stages[name], annual) for name in names if not reasons[name]}
    with closing(shared(list(tasks.values()), keep_last=POSTERIOR in tasks)) as outcomes:
        for name in names:
            title = stages[name].title
            heading = f"[{len(annual.records) + 1:>2}/{len(stages)}] {title}"
            if reasons[name]:
                annual.records[name] = Record(title, "skipped", reasons[name])
                show(f"{heading}: skipped. {reasons[name]}")
                continue
            show(heading)
            annual.records[name], result = next(outcomes)
            if result is None:
                show(f"        FAILED. {annual.records[name].message}")
            else:
                annual.results[name] = result


def _why_skipped(name: str, stage: Stage, annual: Annual) -> str:
    if name == FIRST:
        return ""
    if name.partition(":")[0] in annual.settings.skip:
        return "The settings ask for that, in assess.skip."
    if stage.slow and annual.quick:
        return "This is a quick run."
    return stage.obstacle(annual)


def _run(name: str, stage: Stage, annual: Annual) -> tuple[Record, Result | None]:
    start = time.perf_counter()
    try:
        result = stage.run(annual)
    except Exception as error:  # whatever went wrong, the other stages are still worth having
        if name == FIRST:
            raise
        seconds = time.perf_counter() - start
        return Record(stage.title, "failed", describe_error(error), seconds), None
    return Record(stage.title, "done", "", time.perf_counter() - start), result
