import warnings

import numpy as np
import pytest
from scipy.signal import lfilter

from saa_model.inference.convergence import convergence_table, judge

SHAPE = (4, 1001)


def chains(correlation, seed=1):
    return lfilter([1], [1, -correlation], np.random.default_rng(seed).normal(size=SHAPE))


def verdict(draws, divergences=0, deepest=0):
    number = np.arange(draws.size).reshape(draws.shape)
    return judge(convergence_table({"x": draws}), number < divergences, number < deepest)


def test_the_figures_are_those_of_arviz():
    with warnings.catch_warnings(action="ignore"):
        import arviz
    quantities = {
        "independent": chains(0),
        "slow": chains(0.8),
        "alternating": chains(-0.7),
        "skewed": np.exp(chains(0.5)),
        "one chain wider": chains(0) * np.array([1, 1, 1, 2])[:, None],
    }
    table = convergence_table(quantities).set_index("quantity")
    for name, draws in quantities.items():
        assert table.at[name, "r_hat"] == pytest.approx(arviz.rhat(draws), abs=1e-9)
        assert table.at[name, "ess_bulk"] == pytest.approx(arviz.ess(draws), rel=1e-3)
        tail = arviz.ess(draws, method="tail", prob=(0.05, 0.95))
        assert table.at[name, "ess_tail"] == pytest.approx(tail, rel=1e-3)


def test_good_chains_pass_without_a_warning():
    assert verdict(chains(0))[::2] == (True, [])


@pytest.mark.parametrize(
    ("draws", "divergences", "complaint"),
    [
        (chains(0) + np.array([0, 0, 0, 0.5])[:, None], 0, "disagree"),
        (np.ones(SHAPE), 0, "disagree"),
        (chains(0)[:, :80], 0, "too few effective draws"),
        (chains(0), 41, "41 of 4,004 draws (1.02%) diverged"),
    ],
)
def test_bad_chains_fail_and_say_why(draws, divergences, complaint):
    found = verdict(draws, divergences)
    assert not found.converged
    assert complaint in " ".join(found.warnings)


def test_one_divergence_long_paths_and_a_lone_chain_are_reported():
    found = verdict(chains(0).reshape(1, -1), divergences=1, deepest=800)
    assert found.converged
    for words in ("1 of 4,004 draws", "20% of the draws were cut short", "One chain"):
        assert words in " ".join(found.warnings)
