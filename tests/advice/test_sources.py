"""Which doubts about a saved estimate mark a result, and which only warn."""

import shutil
from dataclasses import replace

import saa_model as saa
from saa_model.advice.sources import as_estimate, cautions, faults


def test_a_fit_that_differs_from_the_stock_beside_it_only_warns(sardine_fit, sardine_folder):
    sardine_fit.save(sardine_folder)
    indices = sardine_folder / "indices.csv"
    indices.write_text(indices.read_text().replace("164000", "30000"))
    estimate = as_estimate(sardine_folder)
    assert faults(estimate) == []
    assert "other data or settings" in cautions(estimate)[0]


def test_a_reweighted_fit_is_not_out_of_date_for_its_weights(sardine_fit, sardine_folder):
    saa.reweight(sardine_fit, added_se=True, bias_ramp=True).save(sardine_folder)
    assert not any("out of date" in text for text in cautions(as_estimate(sardine_folder)))
    indices = sardine_folder / "indices.csv"
    indices.write_text(indices.read_text().replace("164000", "30000"))
    assert "run `saa reweight` again" in cautions(as_estimate(sardine_folder))[0]


def test_a_posterior_that_differs_from_the_fit_beside_it_is_a_fault(fixtures_dir, tmp_path):
    saved = shutil.copy(fixtures_dir / "saved" / "version_1" / "posterior.nc", tmp_path)
    saa.fit(saa.open(saved).assessment.set(steepness=0.77)).save(tmp_path)
    assert "the fit.nc beside it" in faults(as_estimate(tmp_path))[-1]


def test_an_outdated_posterior_is_known_by_its_inputs_and_not_by_wording(fixtures_dir, tmp_path):
    for name in ("posterior.nc", "fit.nc"):
        shutil.copy(fixtures_dir / "saved" / "version_1" / name, tmp_path)
    posterior, fit = (saa.open(tmp_path / name) for name in ("posterior.nc", "fit.nc"))
    for change, count in (({"fleets.depm.label": "Eggs"}, 0), ({"steepness": 0.77}, 1)):
        replace(fit, assessment=posterior.assessment.set(change)).save(tmp_path / "fit.nc")
        assert len(as_estimate(tmp_path).outdated) == count
    worded = posterior.with_fields(converged=True, stale=["The posterior was used last year."])
    assert (faults(worded), cautions(worded)[:1]) == ([], worded.stale)
