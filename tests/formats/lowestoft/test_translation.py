import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from saa_model import load
from saa_model.assessment.differences import differences
from saa_model.errors import InputError
from saa_model.inference.optimise.result import Fit
from saa_model.inference.sources import open_source
from tests.formats.lowestoft.files import CATCH, FILES, SURVEYS, text, write
from tests.formats.lowestoft.test_stock import STYLES

EGGS = SURVEYS.replace("1 70\n1 -1", "1 70\n1 80")


def test_the_tables_hold_the_files_values(tmp_path):
    parts = {"lf": text([0.5, 1, 1], 1, 2), "lw": text([1.5, 2, 3], 3, 2), "dw": text(0.5, 3, 3)}
    stock = load(write(tmp_path, survey=EGGS, **parts))
    assert (stock.years, stock.catch_years) == (range(2000, 2005), range(2000, 2004))
    assert_allclose(stock.catch["catch"], CATCH @ [0.75, 2, 3])
    numbers = stock.tables["numbers_at_age"]
    assert_allclose(numbers.query("fleet == 'catch'")["value"], CATCH.ravel())
    trawl = numbers.query("fleet == 'Spring_trawl'")[["year", "age", "value", "effort"]]
    assert trawl.values.tolist() == [
        [2001, 1, 10, 2],
        [2001, 2, 4, 2],
        [2002, 2, 3, 1],
        [2004, 2, 8, 4],
    ]
    assert stock.settings.fleets["Spring_trawl"].numbers_at_age.month == 5.5
    assert stock.settings.fleets["Eggs"].index.measures == "spawning_biomass"
    assert stock.indices["value"].tolist() == [70, 80]
    at_age = stock.tables["at_age"].set_index(["quantity", "fleet"])["age_1"].sort_index()
    assert at_age["natural_mortality", ""].tolist() == [0.2, 0.3, 0.4, 0.5, 0.5]
    assert at_age.drop("natural_mortality").to_dict() == {
        ("weight", ""): 0.5,
        ("maturity", ""): 0,
        ("f_before_spawning", ""): 0.1,
        ("m_before_spawning", ""): 0.25,
        ("weight", "catch"): 1.5,
        ("retention", "catch"): 0.5,
        ("discard_weight", "catch"): 0.5,
    }
    assert "2004 has a survey, and takes any biology" in " ".join(stock.notes)


def test_every_style_converts_to_the_same_commented_folder(saa, tmp_path):
    written = set()
    for number, style in enumerate(STYLES.values()):
        (tmp_path / str(number)).mkdir()
        folder = write(tmp_path / str(number) / "stock", {k: style(x) for k, x in FILES.items()})
        assert saa("convert", folder, "--out", folder / "out").status == 0
        written.add(tuple(x.read_text() for x in sorted((folder / "out").iterdir())))
    assert len(written) == 1
    assert differences(load(folder), load(folder / "out")) == []
    assert "working group's ages here.\nmean_f_ages" in (folder / "out/assessment.toml").read_text()
    assert differences(open_source(folder, Fit), load(folder)) == []


def test_a_survey_is_cut_to_the_catchs_years_and_ages(tmp_path):
    rows = "\n".join(["1 9 0 2 3 4"] * 8)
    stock = load(write(tmp_path, survey=f"Title\n101\n=catch\n1999 2006\n1 1 0 1\n0 4\n{rows}"))
    own = stock.tables["numbers_at_age"].query("fleet == 'catch_2'")
    assert sorted(set(own["year"])) == [2000, 2001, 2002, 2003, 2004]
    assert own.query("year == 2000")[["age", "value"]].values.tolist() == [[2, 2], [3, 7]]
    assert stock.settings.fleets["catch_2"].numbers_at_age.month is None
    for words in ("only from 2000 to 2004", "ages under", "added to it", "5 values of 0"):
        assert words in " ".join(stock.notes)
    with pytest.raises(InputError, match="no survey has a value in the years and ages"):
        load(write(tmp_path, survey=f"Title\n101\nOld\n1901 1908\n1 1 0 1\n0 4\n{rows}"))


def test_cod_lies_within_sams_intervals(reference_dir, fixtures_dir):
    from saa_model import fit

    result = fit(reference_dir / "lowestoft" / "cod_north_sea")
    assert result.converged
    assert result.assessment.settings.fishing.mean_f_ages == (2, 4)
    answers = pd.read_csv(fixtures_dir / "sam" / "cod_north_sea.csv", index_col="year")
    for _, sam in answers.groupby("settings"):
        for ours, theirs in (("ssb", "ssb"), ("f", "mean_f")):
            series = result.timeseries[ours].dropna()
            ends = (sam.loc[series.index, f"{theirs}_{end}"] for end in ("lower", "upper"))
            assert series.between(*ends).mean() >= 0.85


def test_mackerel_converges(reference_dir):
    from saa_model import fit

    result = fit(reference_dir / "lowestoft" / "mackerel")
    assert result.converged
    assert np.isfinite(result.timeseries["ssb_se"]).all()
    assert "Tags (tag.dat, tag2.dat) are left out" in result.assessment.notes[0]


def test_a_year_whose_catch_is_all_discarded_is_still_fished(tmp_path):
    stock = load(write(tmp_path, lf=text([[1], [0], [1], [1]], 1, layout=5)))
    assert 0 < stock.catch["catch"].iloc[1] < 0.001
