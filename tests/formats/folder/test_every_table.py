"""Every kind of table is read in each of its forms, and written back without loss."""

import numpy as np
import pandas as pd
import pytest

import saa_model as saa
from saa_model.assessment.differences import differences
from saa_model.assessment.tables import COLUMNS
from saa_model.formats.folder.layouts import layouts
from saa_model.formats.folder.storage import assessment_as_json, assessment_from_json, write_folder


def assert_same(first, second):
    assert first.settings.model_dump() == second.settings.model_dump()
    assert first.tables.keys() == second.tables.keys()
    for name in first.tables:
        ours, theirs = (stock.tables[name].reset_index(drop=True) for stock in (first, second))
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=len(ours) > 0, obj=name)


def test_every_column_of_every_table_is_read(every_table):
    assert every_table.tables.keys() == COLUMNS.keys() - {"prevalence", "numbers_at_age"}
    assert every_table.notes == ()
    for name, layout in layouts(every_table.settings).items():
        # A lognormal fleet's cv is read too, and converted.
        unread = COLUMNS[name].keys() - {column.name for column in layout.columns}
        assert unread == ({"cv"} if name == "discards" else set())


def test_folders_and_saved_results_lose_nothing(every_table, tmp_path):
    lengths = every_table.tables["length_compositions"].assign(
        pool=["a", "", "a", ""], pool_weight=[0.25, 1, 0.75, 1], use=[True, True, False, True]
    )
    lengths.loc[~lengths["use"], lengths.filter(regex="^length_|size").columns] = np.nan
    discards = pd.DataFrame(
        {"year": 2003, "fleet": ["line", "trawl"], "value": [0.1, 9], "cv": [0.2, np.nan]}
    ).assign(log_se=[np.nan, 0.3])
    stock = saa.Assessment.build(
        every_table.set({"fleets.trawl.mean_weight.added_se": 0.01}).settings.as_dict()
        | {"name": "Ünï"},
        {**every_table.tables, "length_compositions": lengths},
    )
    keys = stock.settings.as_dict()
    keys["fleets"]["line"]["discards"] = {"units": "fraction", "distribution": "normal"}
    stock = saa.Assessment.build(keys, {**stock.tables, "discards": discards})
    assert_same(saa.load(write_folder(stock, tmp_path)), stock)
    assert_same(assessment_from_json(assessment_as_json(stock)), stock)


def test_a_section_without_data_is_written_with_an_empty_table(sardine, tmp_path):
    stock = sardine.set({"fleets.purse_seine.lengths.added_constant": 0.001})
    again = saa.load(write_folder(stock, tmp_path))
    assert_same(again, stock)
    assert "no samples for purse_seine, which has a lengths section" in again.notes[0]


def in_long_form(table, prefix):
    described = [
        name for name in table if not name.removeprefix("male_")[len(prefix) + 1 :][:1].isdigit()
    ]
    rows = [
        {**row[described], prefix: name.partition("_")[2], "count": row[name]}
        | ({"male_count": row[f"male_{name}"]} if f"male_{name}" in row else {})
        for _, row in table.iterrows()
        for name in table.columns.difference(described)
        if not name.startswith("male")
    ]
    return pd.DataFrame(rows).sample(frac=1, random_state=1)


OTHER_FORMS = {
    "discards": "Year,trawl (t),trawl_log_se,line,line_log_se\n"
    "2002,31,0.3,,\n2003,,,15.5,0.4\n2004,44,0.3,NA,NA\n2005,,,11,0.4\n",
    "environment": "year,Temperature\n2001,-0.5\n2002,0.25\n2003,1.1\n2004,-0.8\n2005,0\n"
    "2006,0.4\n2007,NA\n",
    "mean_weights": "year,fleet,part,Mean weight (kg),weight_cv,mean_length_cm,length_cv\n"
    "2002,trawl,Kept,0.29,0.1,,\n2004,trawl,kept,0.27,0.1,,\n2004,trawl,discarded,,,19.5,0.05\n",
}


def test_long_and_wide_forms_give_the_same_tables(every_table, every_table_folder):
    prefixes = {"length_compositions": "length", "ages_at_length": "age"}
    prefixes |= {"size_compositions": "bin", "pattern_compositions": "pattern"}
    for name, prefix in prefixes.items():
        path = every_table_folder / f"{name}.csv"
        in_long_form(pd.read_csv(path), prefix).to_csv(path, index=False)
    for name, text in OTHER_FORMS.items():
        (every_table_folder / f"{name}.csv").write_text(text)
    stock = saa.load(every_table_folder)
    assert differences(stock, every_table) == []
    assert len(stock.notes) == len(prefixes)


def test_a_cv_of_discards_is_converted_only_for_a_lognormal_error(every_table_folder):
    (every_table_folder / "discards.csv").write_text("year,fleet,discards_t,CV\n2002,trawl,31,1\n")
    discards = saa.load(every_table_folder).tables["discards"]
    assert discards["log_se"].item() == pytest.approx(np.log(2) ** 0.5)
    with (every_table_folder / "assessment.toml").open("a") as file:
        file.write('[fleets.trawl.discards]\ndistribution = "normal"\n')
    discards = saa.load(every_table_folder).tables["discards"]
    assert discards["cv"].item() == 1
    assert discards["log_se"].isna().all()


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("length_compositions", "a fleet has a lengths section"),
        ("size_compositions", r"there are \[size_bins\]"),
        ("environment", "a parameter has a link"),
        ("tag_recaptures", r"there is a \[tags\] section"),
    ],
)
def test_a_table_that_the_settings_expect_must_be_there(every_table_folder, name, reason):
    (every_table_folder / f"{name}.csv").unlink()
    with pytest.raises(saa.InputError, match=f"has no {name}.csv .*, but {reason}"):
        saa.load(every_table_folder)


def test_what_nothing_uses_is_pointed_out(every_table_folder):
    (every_table_folder / "age_compositions.csv").unlink()  # the ages at length use that section
    (every_table_folder / "discards.csv").rename(every_table_folder / "discard.csv")
    with (every_table_folder / "environment.csv").open("a") as file:
        file.write("2001,wind,3\n")
    variable, file = saa.load(every_table_folder).notes
    assert "no parameter has a link to wind" in variable
    assert "discard.csv is not read" in file
    assert "name it discards.csv" in file
