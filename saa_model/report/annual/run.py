"""What the page is made from: the results of an assessment's stages, and how each went."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from saa_model.assessment.labels.names import Labels
from saa_model.assessment.sections.assess import Assess
from saa_model.errors import InputError
from saa_model.inference.optimise.result import Fit
from saa_model.results.result import Result


class Record(NamedTuple):
    """How one stage went. `message` says why it was skipped or how it failed."""

    title: str
    status: Literal["done", "skipped", "failed"]
    message: str = ""
    seconds: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`results` and `records` are by stage; only a stage that is done has a result."""

    quick: bool = False
    results: dict[str, Result] = field(default_factory=dict)
    records: dict[str, Record] = field(default_factory=dict)
    # The sections of the page that had a part fail, once it has been drawn.
    not_drawn: list[str] = field(default_factory=list)

    def __getitem__(self, stage: str) -> Any:
        return self.results[stage]

    def __contains__(self, stage: str) -> bool:
        return stage in self.results

    @property
    def settings(self) -> Assess:
        return self["as_given"].assessment.settings.assess

    @property
    def is_reweighted(self) -> bool:
        return self.settings.reweight and "francis" in self

    @property
    def fit(self) -> Fit:
        """The base model, from which everything else is made."""
        return self["francis" if self.is_reweighted else "as_given"]

    @property
    def other_fit(self) -> Fit | None:
        """The same model under the weighting that the base does not have."""
        return self["as_given" if self.is_reweighted else "francis"] if "francis" in self else None

    @property
    def weightings(self) -> tuple[str, str]:
        """Names for the weights of `fit` and of `other_fit`."""
        given, francis = "the weights as given", "Francis weights"
        return (francis, given) if self.is_reweighted else (given, francis)

    @property
    def labels(self) -> Labels:
        return self.fit.assessment.labels

    @property
    def capped_points(self) -> list[str]:
        """The equilibrium points that the maximum F does not reach."""
        if "reference_points" not in self:
            return []
        return list(self["reference_points"].table.query("at_maximum_f > 0.5").index)

    @property
    def thresholds(self) -> list[float]:
        """The biomasses at which the status or a quota changes, which rounding must not cross."""
        if "advice" not in self:
            return []
        advice, rules = self["advice"], self.fit.assessment.settings.advice.rules
        edges = [
            row.above * (1 if rules[row.rule].units == "tonnes" else advice.unfished_total)
            for row in advice.bands.itertuples()
        ]
        return [*advice.status["ssb_total"], *edges]

    @property
    def profiles(self) -> list[Any]:
        return [result for name, result in self.results.items() if name.startswith("profiles:")]

    @property
    def has_good_posterior(self) -> bool:
        return "posterior" in self and self["posterior"].converged

    @property
    def failures(self) -> Mapping[str, Record]:
        return {name: record for name, record in self.records.items() if record.status == "failed"}

    @property
    def converged(self) -> bool:
        """False if a stage failed, or if the base fit or the posterior cannot be trusted."""
        sampled_well = "posterior" not in self or self.has_good_posterior
        return self.fit.converged and sampled_well and not self.failures


def describe_error(error: Exception) -> str:
    """An input error explains itself; any other needs its type."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
