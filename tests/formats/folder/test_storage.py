import pandas as pd
import pytest

import saa_model as saa
from saa_model.formats.folder.storage import write_folder

TABLES = ("catch", "indices", "age_compositions")


def assert_same_tables(first, second, **tolerance):
    for name in TABLES:
        ours, theirs = (stock.tables[name].reset_index(drop=True) for stock in (first, second))
        pd.testing.assert_frame_equal(ours, theirs, **tolerance)


def shouting(table):
    return table.rename(columns=lambda name: f" {name.upper().replace('_', ' ')} ")


SAVED_AS = {
    "byte-order mark": lambda table, path: table.to_csv(path, index=False, encoding="utf-8-sig"),
    "utf-16 tabs": lambda table, path: table.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "decimal commas": lambda table, path: table.to_csv(path, index=False, sep=";", decimal=","),
    "headers": lambda table, path: shouting(table).to_csv(path, index=False),
    "unsorted": lambda table, path: table.sample(frac=1, random_state=1).to_csv(path, index=False),
    "title in a code page": lambda table, path: path.write_text(
        "Données de pêche\n\n" + table.to_csv(index=False).replace("\n", "\n\n"), "cp1252"
    ),
    "thousands": lambda table, path: table.to_csv(path, index=False, float_format="{:,.4f}".format),
    "workbook": lambda table, path: table.to_excel(path.with_suffix(".xlsx"), index=False),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_tables_as_people_save_them_give_the_same_assessment(sardine, sardine_folder, save):
    for name in TABLES:
        path = sardine_folder / f"{name}.csv"
        table = pd.read_csv(path)
        path.unlink()
        save(table, path)
    assert_same_tables(saa.load(sardine_folder), sardine)


def test_years_without_a_survey_may_be_listed_as_na(sardine, sardine_folder):
    for name, blanks in (("indices", "2008,NA,NA"), ("age_compositions", "2007" + ",NA" * 10)):
        with (sardine_folder / f"{name}.csv").open("a") as file:
            file.write(f"{blanks}\n")
    assert_same_tables(saa.load(sardine_folder), sardine)


def test_ages_as_counts_fit_like_proportions(sardine_folder, sardine_fit):
    path = sardine_folder / "age_compositions.csv"
    table = pd.read_csv(path, index_col="year")
    sizes = table.pop("sample_size")
    table.mul(sizes, axis=0).round().astype(int).to_csv(path)
    stock = saa.load(sardine_folder)
    assert stock.age_compositions["sample_size"].tolist() == sizes.tolist()
    assert saa.fit(stock).objective == pytest.approx(sardine_fit.objective, abs=0.002)


def test_a_written_folder_reads_back_the_same(sardine, tmp_path):
    stock = sardine.set(
        {
            "name": 'The "quoted" stock',
            "natural_mortality.prior": {"form": "normal", "mean": 0.6, "sd": 0.1},
        }
    )
    again = saa.load(write_folder(stock, tmp_path))
    assert again.settings.model_dump() == stock.settings.model_dump()
    assert_same_tables(again, stock)
    with pytest.raises(saa.InputError, match="already holds"):
        write_folder(stock, tmp_path)


def test_a_mistyped_proportion_and_an_index_without_values_are_noted(sardine, sardine_folder):
    assert sardine.notes == ()
    path = sardine_folder / "age_compositions.csv"
    path.write_text(path.read_text().replace("0.2515", "2.515"))
    (sardine_folder / "indices.csv").write_text("year,value,log_se\n")
    index, ages = saa.load(sardine_folder).notes
    assert "no values for the index of depm" in index
    assert "row 2: the ages add up to 3.26" in ages
