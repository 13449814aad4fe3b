"""The figures of lengths, discards, tags and areas show the numbers in the tables and settings."""

import numpy as np
import pytest
from saa_model.report.figures.population import stock_recruit
from scipy.special import expit

from saa_model.errors import InputError
from saa_model.report.annual import fits, inputs, population, specification
from saa_model.report.figures import (
    areas,
    biology,
    composition_fit,
    index_fit,
    measurement_fit,
    sorting,
    tag_fit,
)
from saa_model.report.page import Picture


def lines(ax):
    return {line.get_label(): line.get_data() for line in ax.lines}


def test_growth_is_drawn_for_each_group(every_table_fit):
    drawn = lines(biology.growth(every_table_fit))
    assert list(drawn) == ["Female, Fast", "Female, Slow", "Male, Fast", "Male, Slow"]
    richards = (35**1.2 - (35**1.2 - 15**1.2) * np.exp(-0.3 * np.arange(3))) ** (1 / 1.2)
    assert drawn["Male, Slow"][1][1:4] == pytest.approx(richards)


def test_selectivity_retention_and_discard_mortality(every_table_fit):
    drawn = lines(sorting.discarding(every_table_fit, fleet="trawl"))
    length = np.arange(6.25, 47, 2.5)
    assert drawn["Retention"][0] == pytest.approx(length)
    assert drawn["Retention"][1] == pytest.approx(expit((length - 22) / 2))
    assert drawn["Selectivity"][1] == pytest.approx(expit(np.log(19) * (length - 18) / 6))
    assert drawn["Discard mortality"][1] == pytest.approx(0.5)
    by_age = lines(sorting.discarding(every_table_fit, fleet="line"))
    assert by_age["Retention"][1] == pytest.approx([0.9] * 5)
    assert by_age["Discard mortality"][1] == pytest.approx(1)


def test_parts_and_sexes_are_pooled_apart(every_table_fit):
    discarded = composition_fit.pooled(every_table_fit, "lengths", "trawl", "discarded")
    assert discarded["observed"].values == pytest.approx(np.array([[0.3, 0.6, 0.1, 0]]), abs=1e-5)
    males = composition_fit.pooled(every_table_fit, "lengths", "survey", sex="male")
    assert males["observed"].values[0] == pytest.approx([0.44, 0.28, 0.2, 0.08], abs=1e-5)
    with pytest.raises(InputError, match="Did you mean 'lengths'"):
        composition_fit.pooled(every_table_fit, "length")


def test_mean_age_at_length_pools_the_years(every_table_fit):
    samples = composition_fit.pooled(every_table_fit, "ages_at_length", by="length")
    length, age = lines(composition_fit.mean(samples))["Observed"]
    assert length == pytest.approx([13.75, 21.25, 28.75, 40])
    assert age == pytest.approx([6 / 15, (19 + 2 * 16 + 3) / 37, 49 / 17, 57 / 15], abs=1e-5)


def test_error_bars_are_on_the_scale_of_the_error(every_table_fit):
    def first_bar(ax):
        return ax.collections[0].get_segments()[0][:, 1]

    sides = np.array([-1.96, 1.96])
    effort = index_fit.index(every_table_fit, fleet="trawl")
    assert first_bar(effort) == pytest.approx(18.5 + 4 * sides, rel=1e-4)
    discards = measurement_fit.discards(every_table_fit, fleet="trawl")
    assert first_bar(discards) == pytest.approx(31 * np.exp(0.3 * sides), rel=1e-4)


def test_recaptures_before_mixing_are_set_apart(every_table_fit):
    fitted, others = tag_fit.recaptures(every_table_fit).containers
    assert (fitted.datavalues.tolist(), others.datavalues.tolist()) == ([36, 28, 0], [41])


def test_movement_and_recruits_by_area(every_table_fit):
    drawn = lines(areas.movement(every_table_fit))
    assert drawn["North to South"][1] == pytest.approx(expit([-3, -3, -2, -1, -1]))
    assert drawn["South to North"][1] == pytest.approx(expit(-2))
    recruits = lines(areas.recruitment(every_table_fit))
    assert recruits["South"][1] / recruits["North"][1] == pytest.approx(np.exp(-0.3))


def test_the_stock_recruit_curve_has_the_models_form(every_table_fit):
    curve, unfished = stock_recruit(every_table_fit).lines
    depletion = curve.get_xdata() / unfished.get_xdata()
    ricker = np.exp(9) * depletion * np.exp(1.2 * (1 - depletion))
    assert curve.get_ydata() == pytest.approx(ricker / 1000)
    assert curve.get_label().startswith("Ricker")


def test_the_page_covers_every_kind(every_table_fit):
    parts = (inputs.data, inputs.life_history, inputs.size_selectivity, inputs.discarding)
    parts += (fits.compositions, fits.measurements, fits.tags, population.by_area)
    blocks = [block for part in parts for block in part(every_table_fit)]
    assert {block.name for block in blocks if isinstance(block, Picture)} >= {
        "growth", "size_selectivity", "discarding_trawl", "lengths_by_year_trawl_kept",
        "length_residuals_trawl_discarded", "mean_age_at_length_survey", "discards_line",
        "sizes_aggregated_market_line_kept", "patterns_aggregated_trawl", "tags", "movement",
        "mean_weights_trawl_weight_kept", "sizes_at_age_survey_length_male", "biomass_by_area",
    }  # fmt: skip
    (table,) = specification.specification(every_table_fit)
    rows = dict(table.data.to_numpy())
    assert rows["Growth"].startswith("Richards")
    assert "Slow" not in rows["Growth"]
    assert rows["Stock and recruitment"].startswith("Ricker")
    assert "discard mortality 0.5; index of effort (normal error)" in rows["Fleet: Trawl"]


def test_a_stock_without_them_has_no_such_parts(sardine_fit):
    parts = (inputs.size_selectivity, inputs.discarding, fits.measurements, fits.tags)
    assert [list(part(sardine_fit)) for part in (*parts, population.by_area)] == [[]] * 5
