"""From what a study says of each stock to its operating model."""

import sys
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from saa_model.advice.sources import Estimate, Source, cautions, faults, open_assessed
from saa_model.assessment import Assessment
from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.inference.optimise.fitting import fit
from saa_model.inference.optimise.result import Fit
from saa_model.inference.sample.result import Posterior
from saa_model.inference.sources import assessment_of
from saa_model.strategy import checks, observation
from saa_model.strategy.life_history import read_life_history
from saa_model.strategy.operating import OperatingModel, from_estimate, from_life_history
from saa_model.strategy.refitting import Assessor, build_assessor
from saa_model.strategy.settings import Study
from saa_model.strategy.study import Draft

Opened: TypeAlias = pd.DataFrame | Assessment | Estimate


class Prepared(NamedTuple):
    model: OperatingModel
    assessment: Assessment | None = None
    assessor: Assessor | None = None
    notes: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()  # reasons not to trust the result


def open_stocks(
    draft: Draft, study: Study, names: list[str], estimate: Source | None
) -> dict[str, Opened]:
    """Read and check each stock's files. Nothing is fitted yet."""
    stocks = {name: study.stocks[name] for name in names}
    given = draft.given if estimate is None else open_assessed(estimate)
    assessed = sum(stock.assessment is not None for stock in stocks.values())
    if estimate is not None and assessed != 1:
        raise InputError(
            f"A fit or posterior can stand in for one assessed stock, but {draft.source} has "
            f"{assessed}. Leave it out, or choose one with --stock."
        )
    opened: dict[str, Opened] = {}
    for name, stock in stocks.items():
        if stock.life_history is not None:
            path = draft.folder / user_path(stock.life_history)
            opened[name] = read_life_history(path, name, stock)
        elif given is not None:
            opened[name] = given
        else:
            path = draft.folder / user_path(stock.assessment or "")
            opened[name] = open_assessed(path if path.exists() else stock.assessment)
        place = f"{draft.source}: stocks.{name}"
        checks.check_stock(place, stock, basis_of(opened[name]), study.replicates)
    return opened


def basis_of(opened: Opened) -> Assessment | pd.DataFrame:
    return opened if isinstance(opened, pd.DataFrame) else assessment_of(opened)


def prepare_stock(study: Study, name: str, opened: Opened, refits: bool) -> Prepared:
    """By default a fit or a posterior is used as it is, and an assessment is sampled."""
    if isinstance(opened, pd.DataFrame):
        return Prepared(from_life_history(study, name, opened))
    stock, assessment = study.stocks[name], assessment_of(opened)
    wants_posterior = stock.uncertainty == "posterior" or (
        stock.uncertainty is None and not isinstance(opened, Fit)
    )
    estimate: Estimate
    if wants_posterior and isinstance(opened, Posterior):
        estimate = opened
    elif wants_posterior:
        from saa_model.inference.sample.sampling import sample

        stands_for = opened if isinstance(opened, Fit) else assessment
        estimate = sample(stands_for, seed=study.seed, progress=sys.stderr.isatty())
    else:
        estimate = opened if isinstance(opened, Fit) else fit(assessment)
    model = from_estimate(study, name, estimate)
    used, assessor = [estimate], None
    if refits:
        first = estimate if isinstance(estimate, Fit) else fit(assessment, standard_errors=False)
        used.append(first)
        assessor = build_assessor(first, study.years, len(model.age_samples), stock.survey_log_se)
    doubts, grave = (
        tuple(dict.fromkeys(text for each in used for text in find(each)))
        for find in (cautions, faults)
    )
    return Prepared(model, assessment, assessor, doubts + _notes(assessment, model, refits), grave)


def _notes(assessment: Assessment, model: OperatingModel, refits: bool) -> tuple[str, ...]:
    notes, survey = list(model.notes), observation.egg_survey(assessment)
    if survey is None:
        notes.append(
            "The assessment has no single index of spawning biomass, so every survey is simulated, "
            "including the one that sets the first quota."
        )
    else:
        start = model.replicates.start
        q = np.median(observation.catchability(assessment, survey, start))
        if abs(np.log(q)) > 0.05:
            notes.append(
                f"In the assessment, {survey} finds {q:.3g} times the spawning biomass. Simulated "
                "surveys do the same, and survey rules are applied to them uncorrected."
            )
    if refits:
        last, fisheries = assessment.years[-1], assessment.settings.fisheries
        ended = [
            f"the {what} of {fleet}"
            for what, rows, kept in (
                ("index", assessment.indices, [survey]),
                ("ages", assessment.age_compositions, fisheries),
            )
            for fleet in rows.query("use")["fleet"].unique()
            if fleet not in kept
        ]
        if ended:
            notes.append(f"Refits get no new data after {last} for {', '.join(ended)}.")
    return tuple(notes)
