from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from saa_model.errors import InputError
from saa_model.inference.optimise.fitting import refit
from saa_model.report.figures.stock import age_fit, biology, index_fit, inputs, population
from saa_model.report.style import new_figure
from tests.labels import overlapping_labels

FIGURES = [
    inputs.catch,
    biology.growth,
    biology.weight,
    biology.maturity,
    biology.natural_mortality,
    biology.selectivity,
    index_fit.index,
    age_fit.aggregated,
    age_fit.mean_age,
    age_fit.residual_bubbles,
    population.biomass,
    population.recruitment,
    population.recruitment_deviations,
    population.stock_recruit,
    population.exploitation,
    population.fishing_mortality,
]


@pytest.mark.parametrize("draw", FIGURES, ids=lambda draw: draw.__name__)
def test_each_figure_takes_and_returns_labelled_axes(sardine_fit, draw):
    ax = new_figure()[1]
    assert draw(sardine_fit, ax=ax) is ax
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    if ax.get_xlabel() == "Year":
        assert (ax.get_xticks() % 1 == 0).all()


def test_biomass_is_the_total_with_its_interval_and_marks(sardine_fit):
    ax = population.biomass(sardine_fit, references={"limit": 75_000})
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(235_846, rel=1e-3)
    band = ax.collections[0].get_paths()[0].vertices
    # Stock Synthesis's CV of the last biomass is 0.277.
    assert band[band[:, 0] == 2017, 1].max() == pytest.approx(
        235_846 * np.exp(1.96 * 0.277), rel=0.01
    )
    assert [patch.get_x() + 0.5 for patch in ax.patches] == [1995, 1998]
    assert "Limit, 75,000 t" in ax.get_legend_handles_labels()[1]


def test_growth_and_maturity_are_the_curves_in_the_settings(sardine_fit):
    ages = np.arange(1, 9)
    length = biology.growth(sardine_fit).lines[0].get_ydata()
    assert length[ages] == pytest.approx(16.9 - 5.9 * np.exp(-0.75 * (ages - 1)))
    mature = biology.maturity(sardine_fit).lines[0].get_ydata()
    assert mature[ages] == pytest.approx(1 / (1 + np.exp(-5 * (ages - 2.5))))


def test_the_stock_recruit_curve_is_the_models_own(sardine_fit):
    curve, series = population.stock_recruit(sardine_fit).lines[0], sardine_fit.timeseries
    drawn = np.interp(series["ssb_total"], *curve.get_data())
    assert drawn == pytest.approx(series["recruits_expected"] / 1000, rel=1e-3)


def test_samples_of_one_year_are_pooled_by_their_weighted_size(sardine, sardine_fit):
    rows = sardine.age_compositions.query("year in (1995, 1996)")
    both = rows.assign(year=1995, sample=["a", "b"], sample_size=[30, 10])
    changed = sardine.set({"fleets.purse_seine.ages.sample_size_multiplier": 1})
    pooled = age_fit.pooled(refit(sardine_fit, changed.with_tables(age_compositions=both)))
    expected = pd.Series([0.75, 0.25], rows.index) @ rows.filter(like="age_")
    assert pooled["observed"].sel(year=1995).values == pytest.approx(expected.values, abs=1e-3)


def test_an_unknown_fleet_is_refused(sardine_fit):
    with pytest.raises(InputError, match="Did you mean 'depm'"):
        index_fit.index(sardine_fit, fleet="DEPM")


def test_an_assumed_catch_is_hatched_and_its_legend_covers_nothing(sardine_fit):
    catch = sardine_fit.assessment.catch
    stock = sardine_fit.assessment.with_tables(catch=catch.assign(assumed=catch["year"] == 2017))
    ax = inputs.catch(replace(sardine_fit, assessment=stock), new_figure(height=3)[1])
    assert [bar.get_center()[0] for bar in ax.patches if bar.get_hatch()] == [2017]
    assert overlapping_labels(ax.figure) == []
    assert not ax.figure.legends[0].get_window_extent().overlaps(ax.get_tightbbox())


def test_fleets_with_one_curve_share_a_line(sardine_fit):
    population = sardine_fit.population.copy(deep=True).drop_vars(
        "selectivity_by_sex", errors="ignore"
    )
    population["selectivity"][:] = 1
    same = replace(sardine_fit, groups={**sardine_fit.groups, "population": population})
    assert [line.get_label() for line in biology.selectivity(same).lines] == [
        "Purse seine,\nEgg survey"
    ]
