"""Real ASAP files, and ASAP's own answer for Georges Bank haddock."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import saa_model as saa
from saa_model.formats.asap.reading import read_file
from tests.formats.asap.equations import Values, objective, sigma

COMPONENTS = {
    "catch": ["Catch_Fleet_Total"],
    "index": ["Index_Fit_Total"],
    "ages": ["Catch_Age_Comps", "Index_Age_Comps"],
    "recruitment": ["Recruit_devs"],
}


@pytest.fixture(scope="module")
def haddock(reference_dir):
    return reference_dir / "asap" / "haddock"


@pytest.fixture(scope="module")
def as_run(haddock, tmp_path_factory):
    """The file's months were edited after ASAP ran. Its report has those that it ran with."""
    months = re.findall(r"^month = (\S+)", (haddock / "BASE_3.REP").read_text(), re.M)
    text = (haddock / "BASE_3.DAT").read_text()
    path = tmp_path_factory.mktemp("asap") / "haddock.dat"
    path.write_text(re.sub(r"(# Index Month\n).*", rf"\g<1>{' '.join(months)}", text))
    return path


def reported(haddock):
    report = (haddock / "BASE_3.REP").read_text()
    return {
        name: sum(float(re.search(rf"^{x} +\S+ +(\S+)", report, re.M)[1]) for x in labels)
        for name, labels in COMPONENTS.items()
    }


def with_errors(haddock, name):
    rows = [line.split() for line in (haddock / "BASE_3.STD").read_text().splitlines()]
    return np.array([row[2:4] for row in rows if row[1] == name], float).T


def test_the_tests_equations_give_asaps_answer_at_its_estimates(haddock, as_run):
    file, par = read_file(as_run), {}
    for name, text in re.findall(r"# (\w+)[^:\n]*:([^#]*)", (haddock / "BASE_3.PAR").read_text()):
        par[name] = np.append(par.get(name, []), np.array(text.split(), float))
    values = Values(
        list(par["sel_params"].reshape(3, -1)),
        dict(enumerate(par["index_sel_params"].reshape(4, -1))),
        np.exp(np.cumsum([*par["log_Fmult_year1"], *par["log_Fmult_devs"]]))[None],
        dict(enumerate(np.exp(par["log_q_year1"])[:, None])),
        file.first_numbers[1:] * np.exp(par["log_N_year1_devs"]),
        par["log_recruit_devs"],
        np.exp(par["log_SR_scaler"][0]),
        par["SR_steepness"][0],
    )
    terms, ssb, _ = objective(file, values)
    assert terms == approx(reported(haddock) | {"discards": 0, "others": 0}, abs=0.01)
    assert_allclose(ssb, with_errors(haddock, "SSB")[0], rtol=1e-4)


def test_haddock_gives_asaps_answer(haddock, as_run):
    fit, file = saa.fit(as_run), read_file(as_run)
    assert fit.converged
    for ours, theirs in (("ssb", "SSB"), ("f", "Freport"), ("recruits", "recruits")):
        value, error = with_errors(haddock, theirs)
        assert_allclose(fit.timeseries[ours], value, rtol=2e-4)
        assert_allclose(fit.timeseries[f"{ours}_se"], error, rtol=2e-3)

    # ASAP keeps Σ ln σ, and we measure a multinomial from a perfect fit.
    ours, seen = fit.likelihood, fit.ages["observed"]
    with_constants = {
        "catch": ours["catch"] + np.log(sigma(file.catch_cv)).sum(),
        "index": ours["index"],
        "ages": ours["age_composition"] - (fit.ages["sample_size"] * seen * np.log(seen)).sum(),
        "recruitment": ours["recruitment"] + len(file.years) * np.log(fit.estimates["sigma_r"]),
    }
    assert with_constants == approx(reported(haddock), abs=0.01)


def test_a_report_of_other_months_is_pointed_out(haddock):
    stock = saa.load(haddock)
    assert stock.settings.fleets["NEFSC_Fall"].index.month == 10
    assert "BASE_3.REP is ASAP's answer for other months" in stock.notes[0]


@pytest.mark.parametrize("name", ["ex1_SNEMAYT", "ex2_SNEMAYT", "ex5_summerflounder"])
def test_the_others_converge(name, reference_dir):
    fit = saa.fit(reference_dir / "asap" / f"{name}.dat")
    assert fit.converged
    assert fit.timeseries["ssb_se"].notna().all()
