import shutil

import pytest

import saa_model as saa
from saa_model.assessment import Assessment
from saa_model.inference.optimise.result import Fit
from saa_model.inference.sample.result import Posterior
from saa_model.inference.sources import open_source


@pytest.fixture
def results(fixtures_dir, tmp_path):
    (folder := tmp_path / "results").mkdir()
    for name in ("fit.nc", "posterior.nc"):
        shutil.copy(fixtures_dir / "saved" / "version_1" / name, folder)
    return folder


def test_a_folder_gives_the_first_kind_asked_for(results):
    assert isinstance(open_source(results, Posterior, Fit), Posterior)
    assert isinstance(open_source(results, Fit), Fit)
    with pytest.raises(saa.InputError, match="holds a posterior, but a fit is needed"):
        open_source(results / "posterior.nc", Fit)


def test_a_diagnostic_takes_a_saved_fit(results):
    assert saa.residuals(results).base["objective"] == pytest.approx(-9.55406, abs=0.001)


def test_results_named_after_a_bundled_stock_do_not_hide_it(results, monkeypatch):
    monkeypatch.chdir(results.rename(results.with_name("south_australia")).parent)
    assert isinstance(open_source("south_australia", Fit), Assessment)
    assert isinstance(open_source("south_australia", Fit, results_first=True), Fit)


def test_a_fit_that_its_stock_has_left_behind_is_pointed_out(sardine_fit, sardine_folder):
    sardine_fit.save(sardine_folder)
    assert saa.advise(sardine_folder, draws=10).warnings == []

    indices = sardine_folder / "indices.csv"
    indices.write_text(indices.read_text().replace("164000", "30000"))
    assert open_source(sardine_folder, Fit).indices["value"].iloc[-1] == 30_000
    for result in (saa.advise(sardine_folder, draws=10), saa.compare(sardine_fit, sardine_folder)):
        assert "the stock in that folder has other data or settings" in result.summary()
    assert saa.advise(sardine_folder / "fit.nc", draws=10).warnings == []

    indices.write_text("half edited")
    assert "other data or settings" in saa.advise(sardine_folder, draws=10).summary()
