"""Running the stages in turn, so that one that fails does not stop the others."""

import sys
import time
from pathlib import Path

from saa_model.advice.sources import SAVED
from saa_model.annual.result import Annual
from saa_model.annual.stages import FIRST, Stage, plan
from saa_model.assessment import Assessment
from saa_model.assessment.overview import check_plans
from saa_model.files.writing import require_writable
from saa_model.inference.sources import assessment_of, open_source
from saa_model.report.annual.run import Record, describe_error


def assess(
    stock: Assessment | str | Path,
    out: str | Path | None = None,
    *,
    quick: bool = False,
    seed: int | None = None,
    progress: bool = True,
) -> Annual:
    """Fit, diagnose, sample, forecast and advise, as the stock's `[assess]` section asks.

    With `out`, every table and report.html are written there. `quick` skips the slow stages, and
    `seed` replaces `assess.seed`. A result stands for its assessment.
    """
    assessment = assessment_of(open_source(getattr(stock, "assessment", stock), *SAVED))
    if seed is not None:
        assessment = assessment.set({"assess.seed": seed})
    check_plans(assessment)
    if out is not None:
        require_writable(out)

    def show(text: str, end: str = "\n") -> None:
        if progress:
            print(text, end=end, file=sys.stderr, flush=True)

    annual, stages = Annual(quick), plan(assessment, progress)
    for number, (name, stage) in enumerate(stages.items(), 1):
        heading = f"[{number:>2}/{len(stages)}] {stage.title}"
        if reason := _why_skipped(name, stage, annual):
            annual.records[name] = Record(stage.title, "skipped", reason)
            show(f"{heading}: skipped. {reason}")
            continue
        show(heading)
        record = annual.records[name] = _run(name, stage, annual)
        if record.status == "failed":
            show(f"        FAILED. {record.message}")
    if out is not None:
        show("Drawing the report")
        annual.save(out)
    return annual


def _why_skipped(name: str, stage: Stage, annual: Annual) -> str:
    if name == FIRST:
        return ""
    if name.partition(":")[0] in annual.settings.skip:
        return "The settings ask for that, in assess.skip."
    if stage.slow and annual.quick:
        return "This is a quick run."
    return stage.obstacle(annual)


def _run(name: str, stage: Stage, annual: Annual) -> Record:
    start = time.perf_counter()
    try:
        annual.results[name] = stage.run(annual)
    except Exception as error:  # whatever went wrong, the other stages are still worth having
        if name == FIRST:
            raise
        return Record(stage.title, "failed", describe_error(error), time.perf_counter() - start)
    return Record(stage.title, "done", "", time.perf_counter() - start)
