"""Biology, recruitment and fishing against Stock Synthesis's answers at given values."""

import json

import pytest

from saa_model.errors import InputError
from saa_model.formats.ss3 import read_ss3
from saa_model.formats.ss3.results.par_file import par_text
from saa_model.inference.optimise.evaluation import evaluate
from tests.formats.ss3.biology_models import ANSWERS, MODELS
from tests.formats.ss3.editing import CONTROL, FORECAST, words

# The others are dearer to compile, and run with the reference models.
ALWAYS = ("patterns_in_areas", "links_and_trends", "bycatch", "seasons_as_years")


@pytest.mark.parametrize("name", MODELS)
def test_the_model_agrees_and_its_values_go_back(name, tmp_path, request):
    if name not in ALWAYS:
        request.getfixturevalue("reference_dir")
    expected = json.loads((ANSWERS / f"{name}.json").read_text())
    folder, par = MODELS[name]().write(tmp_path / name), tmp_path / "given.par"
    par.write_text(" ".join(map(str, expected["par"])))
    result = evaluate(folder, par, gradient=False)
    assert result.objective == pytest.approx(expected["objective"], abs=0.01)
    assert result.timeseries["ssb"].tolist() == pytest.approx(expected["ssb"], rel=2e-5)

    text = par_text(folder, result.estimates, result.population["f_by_fleet"], 0, 0)
    par.write_text(text)
    assert len(words(text)) == len(expected["par"])
    again = evaluate(folder, par, gradient=False)
    assert again.estimates == pytest.approx(result.estimates, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "feature"),
    [
        ("links_and_trends", CONTROL, " 101 ", " -101 ", "a density-dependent link"),
        ("links_and_trends", CONTROL, " 101 ", " 103 ", "variable 3, which has no value"),
        ("links_and_trends", CONTROL, "0 2 2 4 0 4", "0 2 4 2 0 4", "own K that are out of order"),
        ("links_and_trends", CONTROL, "0.1 3 1 0 99", "0.1 3 2 0 99", "base is not a fixed 1"),
        ("links_and_trends", CONTROL, "6 2000 2010", "6 2000 2019", "link 6 for forecast"),
        ("links_and_trends", CONTROL, "2003 2008", "1992 2008", "changes in the first year"),
        ("bycatch", FORECAST, "1998 -6", "1998 0", "pass the last main deviation"),
        ("bycatch", CONTROL, "-999 -1", "-999 99", "hybrid F in only some years of offshore"),
        ("patterns_in_areas", CONTROL, "1 2.2 0 ", "1 2.2 1 ", "counts only females"),
        ("patterns_in_areas", CONTROL, "2 1 2 1 1 4", "1 1 1 2 1 4", "movement defined twice"),
        ("mortality_following_growth", CONTROL, "6 2 5", "2 2", "varies along with growth"),
        ("twelve_pulses", CONTROL, "0.3 1\n", "0.3 2\n", "growth model 4 with offsets"),
    ],
)
def test_what_cannot_be_followed_is_refused_by_name(name, file, old, new, feature, tmp_path):
    copy = MODELS[name]()
    copy.sub(file, old, new, count=1)
    with pytest.raises(InputError, match=rf"line \d+: .*{feature}"):
        read_ss3(copy.write(tmp_path))
