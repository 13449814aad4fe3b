"""The sardine's tables as people keep them give the sardine."""

import numpy as np
import pandas as pd
import pytest

import saa_model as saa
from saa_model.assessment.tables import checked_tables
from saa_model.files.tables.reader import read_table
from saa_model.formats.folder.layouts import layouts


def rewrite(folder, name, change):
    change(pd.read_csv(folder / f"{name}.csv")).to_csv(folder / f"{name}.csv", index=False)


def long_ages(table):
    long = pd.wide_to_long(table, "age_", "year", "age").reset_index()
    return long[long["age_"] > 0].rename(columns={"age_": "proportion"})


def test_every_form_at_once(sardine, sardine_folder):
    (fishery,) = sardine.settings.fisheries
    rewrite(sardine_folder, "age_compositions", long_ages)
    rewrite(sardine_folder, "catch", lambda x: x.set_axis(["Year", fishery], axis=1))
    rewrite(sardine_folder, "indices", lambda x: x.set_axis(["year", "depm", "CV"], axis=1))
    rewrite(sardine_folder, "indices", lambda x: x.assign(CV=np.expm1(x.CV**2) ** 0.5))
    for name in ("catch", "indices", "age_compositions"):
        path = sardine_folder / f"{name}.csv"
        table = pd.read_csv(path).rename(columns={"Year": "year"})
        table["year"] = [f"{year - 1}/{year % 100:02}" for year in table["year"]]
        table.to_csv(path, index=False)
    assert saa.load(sardine_folder).years[0] == 1991

    path = sardine_folder / "assessment.toml"
    path.write_text(path.read_text().replace("[population]", '[population]\nsplit_year = "last"'))
    stock = saa.load(sardine_folder)
    for name, table in sardine.tables.items():
        ours, theirs = (x.reset_index(drop=True) for x in (stock.tables[name], table))
        pd.testing.assert_frame_equal(ours, theirs)
    assert len(stock.notes) == 5
    assert "1991/92 is read as 1992" in stock.notes[0]
    with pytest.raises(saa.InputError, match="cannot be changed afterwards"):
        stock.set({"population.split_year": "first"})


def test_counts_in_long_form_give_the_sample_size(sardine_folder):
    path = sardine_folder / "age_compositions.csv"
    path.write_text("year,age,n\n2000,1,30\n2000,2,12\n2001,2,7\n2002,NA,NA\n")
    ages = saa.load(sardine_folder).age_compositions
    assert ages[["sample_size", "age_1", "age_2"]].values.tolist() == [[42, 30, 12], [7, 0, 7]]


def test_proportions_of_both_sexes_together_are_noted(sardine_folder):
    (sardine_folder / "age_compositions.csv").write_text(
        "year,sex,sample_size,age,proportion\n"
        + "".join(f"2000,{sex},80,{age},0.25\n" for sex in ("female", "male") for age in (1, 2))
    )
    assert "add up to 1 together" in saa.load(sardine_folder).notes[-1]


def test_weights_and_maturity_in_long_form(sardine, tmp_path):
    (tmp_path / "a.csv").write_text("age,Weight (kg),maturity\n0,0.1,0\n1,0.2,0.5\n2+,0.4,1\n")
    table = read_table(tmp_path / "a.csv", **layouts(sardine.settings)["at_age"]._asdict())
    assert table.set_index("quantity").T.to_dict("list") == {
        "weight": [0.1, 0.2, 0.4],
        "maturity": [0, 0.5, 1],
    }


def test_catch_by_fleet_with_errors_and_units_of_each(sardine, tmp_path):
    fleets = {
        "trawl": {"type": "fishery"},
        "fishery": {"type": "fishery", "catch_units": "thousands"},
    }
    settings = type(sardine.settings).read(sardine.settings.as_dict() | {"fleets": fleets}, "")
    layout, path = layouts(settings)["catch"]._asdict(), tmp_path / "a.csv"
    path.write_text("year,trawl_t,trawl_cv,Fishery (thousands)\n2000,0,0,3\n2001,5,1,4\n")
    catch = checked_tables(settings, {"catch": read_table(path, **layout)})["catch"]
    assert catch["fleet"].tolist() == ["fishery", "trawl"] * 2
    assert catch["catch"].tolist() == [3, 0, 4, 5]
    assert catch["log_se"].tolist() == pytest.approx([np.nan] * 3 + [0.832555], nan_ok=True)
    path.write_text("year,trawl,Fishery (t)\n2000,1,3\n")
    with pytest.raises(saa.InputError, match="must be in thousands"):
        read_table(path, **layout)
