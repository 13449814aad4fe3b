"""Models given age by age, against a NumPy population and SciPy's densities."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal, norm

import saa_model as saa
from saa_model import parts
from saa_model.diagnostics.production_model import _with_catches_taken, index_rows
from saa_model.diagnostics.simulation import Simulator, predictions
from saa_model.errors import InputError
from saa_model.formats.folder.storage import write_folder
from tests import at_age
from tests.at_age import YEARS, correlations

HALF_LN_2PI = np.log(2 * np.pi) / 2


@pytest.fixture(scope="module")
def truth():
    return at_age.Stock()


@pytest.fixture(scope="module")
def stock():
    return at_age.simulated()


@pytest.fixture(scope="module")
def at_truth(stock):
    return saa.evaluate(stock)


def test_population(at_truth, truth):
    found = at_truth.population
    assert_allclose(found["numbers"].squeeze(), truth.numbers, 1e-10)
    assert_allclose(found["ssb"], truth.ssb, 1e-10)
    assert_allclose(found["ssb_unfished"], truth.unfished, 1e-10)
    assert_allclose(found["recruits"], truth.numbers[:, 0], 1e-10)
    assert_allclose(found["parent_ssb_total"], truth.parents, 1e-10)
    assert_allclose(found["recruits_expected"], truth.curve(truth.parents), 1e-10)


def test_fishing(at_truth, truth):
    found = at_truth.population.sel(year=YEARS[:-1])
    landed = (truth.caught * truth.kept * truth.kept_weight).sum(axis=1)
    died = (truth.caught * (1 - truth.kept) * at_age.DYING * truth.discard_weight).sum(axis=1)
    assert_allclose(found["catch_kept"], landed[:-1], 1e-10)
    assert_allclose(found["catch"], (landed + died)[:-1], 1e-10)
    assert_allclose(found["f_at_age"], truth.f[:-1], 1e-10)
    assert_allclose(found["f"], truth.f[:-1, 1:4].mean(axis=1), 1e-10)
    assert at_truth.likelihood["catch"] == 0


def test_the_walk_of_f_has_its_density(at_truth, truth):
    steps = multivariate_normal(cov=truth.step_covariance).logpdf(np.diff(truth.ln_f, axis=0))
    assert at_truth.likelihood["f_at_age"] == pytest.approx(-steps.sum(), abs=1e-9)


def test_recruitment_has_an_sd_for_each_year(at_truth, truth):
    expected = (truth.deviations**2 / (2 * truth.sd**2)).sum() + np.log(2)
    assert at_truth.likelihood["recruitment"] == pytest.approx(expected, abs=1e-9)


def test_numbers_at_age_are_lognormal_with_missing_cells(at_truth, stock, truth):
    rows, total = stock.tables["numbers_at_age"], 0
    for (year, fleet), sample in rows.groupby(["year", "fleet"]):
        age = sample["age"].to_numpy(int) - 2
        if fleet == "trawl":
            expected, covariance = truth.caught, np.diag(at_age.CATCH_SD**2)
        else:
            expected = truth.survey()
            covariance = at_age.SURVEY_SD**2 * correlations(at_age.SURVEY_CORRELATION, age)
        mean = np.log(expected[year - YEARS[0], age] * sample["effort"].fillna(1))
        total -= multivariate_normal(mean, covariance).logpdf(np.log(sample["value"]))
    assert len(rows) == 15 * 6 + 16 * 4 - 2
    found = at_truth.likelihood["numbers_at_age"] + len(rows) * HALF_LN_2PI
    assert found == pytest.approx(total, abs=1e-8)


def test_an_index_without_errors_has_its_estimated_one(at_truth, stock, truth):
    total = -norm.logpdf(np.log(stock.indices["value"]), np.log(truth.ssb), at_age.EGG_SD).sum()
    assert at_truth.likelihood["index"] + 16 * HALF_LN_2PI == pytest.approx(total, abs=1e-7)


def test_logistic_normal_is_the_density_of_log_ratios(at_truth, stock, truth):
    """Equation A9 of Francis (2014), on the cells that have fish."""
    rows, total = stock.age_compositions, 0
    weights = np.sqrt(rows["sample_size"].mean() / rows["sample_size"])
    for fish, numbers, weight in zip(
        rows.filter(regex=r"^age_\d").to_numpy(), truth.numbers, weights, strict=True
    ):
        seen = np.flatnonzero(fish)
        observed, expected = fish[seen] / fish.sum(), numbers[seen]
        against_last = np.column_stack([np.eye(len(seen) - 1), -np.ones(len(seen) - 1)])
        errors = (at_age.SAMPLE_SD * weight) ** 2 * correlations(at_age.SAMPLE_CORRELATION, seen)
        ratios = multivariate_normal(cov=against_last @ errors @ against_last.T)
        total += np.log(observed).sum() - ratios.logpdf(against_last @ np.log(observed / expected))
    assert at_truth.likelihood["age_composition"] == pytest.approx(total, abs=1e-8)


def test_simulated_errors_have_their_sds_and_correlations(at_truth, truth):
    simulator, random, surveys, ratios = Simulator(at_truth), np.random.default_rng(1), [], []
    for _ in range(60):
        drawn = simulator.draw(random)
        rows = drawn.tables["numbers_at_age"].query("fleet == 'spring'")
        index = (rows["value"] / rows["effort"]).groupby([rows["year"], rows["age"]]).sum()
        surveys.append(np.log(index.unstack() / truth.survey()))
        ages = np.log(drawn.age_compositions[["age_2", "age_3"]].to_numpy() / truth.numbers[:, :2])
        ratios += list(np.diff(ages)[1::2])
    errors = pd.concat(surveys)
    assert_allclose(errors.std(), at_age.SURVEY_SD, rtol=0.08)
    assert_allclose(errors.corr(), correlations(at_age.SURVEY_CORRELATION, range(4)), atol=0.09)
    sd = at_age.SAMPLE_SD * np.sqrt(125 / 200 * 2 * (1 - at_age.SAMPLE_CORRELATION))
    assert np.std(ratios) == pytest.approx(sd, rel=0.1)


def test_a_prediction_carries_f_on(at_truth, stock, truth):
    known = {name: x for name, x in at_truth.estimates.items() if "ln_f_at_age_2016" not in name}
    rows = (
        predictions(at_truth, stock, known)["numbers_at_age"].to_dataframe().query("year == 2016")
    )
    z = truth.m[-1, 0] + truth.met[-2, 0] * truth.f[-1, 0] / truth.met[-1, 0]
    expected = truth.numbers[-1, 0] * np.exp(at_age.SURVEY_LN_Q[0] - z / 4)
    assert (rows["expected"] / rows["effort"]).iloc[0] == pytest.approx(expected)


def test_a_forecast_recruits_from_earlier_spawners(stock, truth):
    one_year = {"biology": [2016, 2016], "selectivity": [2016, 2016]}
    changed = stock.set({"advice.forecast_years": one_year})
    forecast = saa.forecast(saa.evaluate(changed), f=[0.3], years=3, deterministic=True)
    f = 0.3 * truth.f[-1] / truth.f[-1, 1:4].mean()
    per_fish = (truth.weight * truth.maturity * np.exp(-truth.pm * truth.m - truth.pf * f))[-1]
    numbers, ssb = truth.numbers[-1], [truth.ssb[-2]]
    for year in range(3):
        ssb.append(numbers @ per_fish)
        numbers = np.append(truth.curve(ssb[year]), truth.aged(numbers, truth.m[-1] + f))
    assert_allclose(forecast.groups["forecast"]["ssb_total"].squeeze(), ssb[1:], 1e-8)


def test_a_folder_keeps_it_all_and_reads_ages_across(stock, tmp_path):
    write_folder(stock, tmp_path / "stock")
    assert saa.load(tmp_path / "stock").settings.model_dump() == stock.settings.model_dump()
    rows = stock.tables["numbers_at_age"].assign(age_to=lambda x: x["age"])
    across = rows.pivot(index=["year", "fleet", "effort"], columns="age", values="value")
    for heading in ("age_{:g}", "{:g}", "Age {:g}"):
        across.rename(columns=heading.format).to_csv(tmp_path / "stock" / "numbers_at_age.csv")
        read = saa.load(tmp_path / "stock").tables["numbers_at_age"]
        pd.testing.assert_frame_equal(*(x.reset_index(drop=True) for x in (read, rows)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"population.recruitment_age": 3}, "age_3 to age_7"),
        ({"population.spawning_month": 3}, "before spawning need one season"),
        ({"population.settlement_age": 1}, "recruits join as the year starts"),
        ({"population.ln_initial_numbers.2": 9}, "must start above this age"),
        (
            {"natural_mortality": {"form": "constant", "rate": 0.2}},
            "natural_mortality rows are not",
        ),
        ({"fleets.trawl.retention": 0.5}, "retention rows are not used"),
        ({"fleets.spring.selectivity.form": "table"}, "no row gives female selectivity"),
        ({"fleets.trawl.selectivity.form": "all_ages"}, "takes the place of selectivity"),
        ({"fleets.trawl.numbers_at_age.ln_q.2": 0}, "with no ln_q or month"),
        ({"fleets.spring.numbers_at_age.sd.6": 0.2}, "its data are of ages 2 to 5"),
        ({"fleets.trawl.f_at_age.ages": [2, 8]}, "from recruits to plus group"),
        ({"fleets.trawl.f_at_age.correlation": 1}, "between -1 and 1"),
        ({"fishing.mean_f_ages": [3, 9]}, "no older than the plus group"),
        ({"fleets.eggs.ages.sample_size_multiplier": 2}, "has its own SD"),
        ({"recruitment.autocorrelation": 0.5}, "need independent deviations"),
    ],
)
def test_settings_that_cannot_be_honoured(stock, change, message):
    with pytest.raises(InputError, match=message):
        stock.set(change)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("value", 0, "Leave it blank"),
        ("age", 9, "a whole age"),
        ("month", 2, "a fishery's catch"),
        ("effort", 2, "as in this fleet's other rows"),
        ("age", 3, "repeats row"),
    ],
)
def test_bad_numbers_name_their_row(stock, column, value, message):
    rows = stock.tables["numbers_at_age"].assign(age_to=np.nan)
    rows.loc[0, column] = value
    with pytest.raises(InputError, match=rf"row \d+: .*{message}"):
        stock.with_tables(numbers_at_age=rows)


def test_a_production_model_takes_the_catch_with_the_shape_of_f(at_truth, stock):
    free = saa.evaluate(stock.set(steepness=1))
    landed = stock.catch.assign(catch=free.population["catch_kept"].values[:-1])
    stock = free.assessment.with_tables(catch=landed)
    last = parts.derived(lambda ssb: ssb[-1], name="last")
    assert _with_catches_taken(free, stock.with_parts(last)).functions == {"last": last.function}
    reduced = _with_catches_taken(free, stock)
    found = saa.evaluate(reduced, gradient=False).population
    assert not reduced.estimates_f
    assert_allclose(found["ssb"][:-1], free.population["ssb"][:-1], 1e-6)
    assert list(index_rows(at_truth)["fleet"].unique()) == [
        "eggs",
        *(f"spring, age {age}" for age in range(2, 6)),
    ]
