import pandas as pd

from saa_model.depm.survey.folder import load_survey


def test_counts_in_long_form_give_the_same_stations(folder):
    expected = load_survey(folder).stations()
    path = folder / "simulated_stations.csv"
    long = pd.wide_to_long(pd.read_csv(path, comment="#"), "stage_", "station", "stage")
    long.rename(columns={"stage_": "count"}).to_csv(path)
    found = load_survey(folder).stations()
    pd.testing.assert_frame_equal(found.reset_index(drop=True), expected.reset_index(drop=True))
    assert "long form" in found.attrs["notes"][0]
