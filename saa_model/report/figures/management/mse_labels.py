"""What a reader calls the stocks and strategies of a strategy evaluation."""

from collections import Counter
from collections.abc import Mapping

from saa_model.assessment.labels.words import capital
from saa_model.strategy import Evaluation


def stock_labels(result: Evaluation) -> dict[str, str]:
    """The only stock, if it is an assessed one, has its assessment's name."""
    if result.assessment and len(result.stocks) == 1:
        return dict.fromkeys(result.stocks, result.assessment.name)
    return _distinct({name: _spaced(name) for name in result.stocks})


def strategy_labels(result: Evaluation) -> dict[str, str]:
    """One that is named after the assessment's rule that it follows has that rule's label."""
    labels, assessment = {}, result.assessment
    for name, keys in result.settings["strategies"].items():
        is_rule = keys.get("rule") == name
        labels[name] = assessment.labels.rule(name) if assessment and is_rule else _spaced(name)
    return _distinct(labels)


def _spaced(name: str) -> str:
    return capital(name.replace("_", " ").strip()) or name


def _distinct(labels: Mapping[str, str]) -> dict[str, str]:
    """Two things with one label would merge in a legend."""
    counts = Counter(labels.values())
    return {name: x if counts[x] == 1 else f"{x} ({name})" for name, x in labels.items()}
