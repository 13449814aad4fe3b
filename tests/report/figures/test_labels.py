"""Figures show words, and not the names of files and settings."""

from matplotlib.text import Text

from saa_model.depm.eggs.mortality import CHOICES
from saa_model.report.figures.depm.labels import column_label, model_label
from saa_model.report.figures.management import mse as figures
from saa_model.report.figures.management.mse_labels import stock_labels, strategy_labels
from saa_model.strategy import Evaluation, mse


def test_strategy_figures_have_no_code_names():
    result = mse("small_pelagics", stocks=["redbait_east"], replicates=5, years=3)
    for figure in (result.plot(), figures.trajectories(result, "redbait_east")):
        texts = {text.get_text() for text in figure.findobj(Text)}
        assert "Tier 1" in texts
        assert not [text for text in texts if "_" in text]


def test_a_strategy_has_the_label_of_its_rule_and_no_two_share_one(sardine):
    strategies = {"tier_1": {"rule": "tier_1"}, "tier_1_model": {"rule": "tier_1"}}
    strategies |= {"a_b": {}, "a b": {}}
    details = {"settings": {"strategies": strategies}, "stocks": {"sa": {}}}
    result = Evaluation(sardine.set({"advice.rules.tier_1.label": "Top tier"}), {}, details)
    labels = ["Top tier", "Tier 1 model", "A b (a_b)", "A b (a b)"]
    assert list(strategy_labels(result).values()) == labels
    assert stock_labels(result) == {"sa": sardine.name}


def test_egg_survey_labels():
    assert not [name for name in CHOICES if "_" in model_label(f"binned_{name}")]
    assert column_label("temperature_c") == "Temperature (°C)"
    assert column_label("Salinity") == "Salinity"
