"""One slip in one file of a valid folder is refused, with its row and the remedy."""

import pytest

import saa_model as saa

# The table, some text in it, what that becomes, and the error after the file's name.
SLIPS = [
    (
        "length_compositions",
        "length_17.5,length_25",
        "length_25,length_17.5",
        "row 1: the bins are out of order: 'length_25' comes before 'length_17.5'. Correct",
    ),
    (
        "length_compositions",
        "length_32.5,male",
        "length_325,male",
        "row 2: there is a bin length_325.*Give lengths in centimetres, not millimetres",
    ),
    (
        "length_compositions",
        "length_10,length",
        "length_10 (mm),length",
        "row 1: .*must be in cm. Convert",
    ),
    (
        "length_compositions",
        "2004,survey,80,split,all",
        "2004,survey,80,split,discarded",
        r"row 5: survey has no retention.*Add \[fleets.survey.retention\]",
    ),
    (
        "length_compositions",
        "40,combined,discarded",
        "40,combined,thrown",
        "row 3: part 'thrown' does not fit.*discarded",
    ),
    ("length_compositions", "0.3,0.6,0.1,0", "0.3,0.6,,0", "row 3: length_25 is blank.*Write 0"),
    ("length_compositions", "2002,trawl,60", "2002,trawl,", "row 2: sample_size is blank"),
    (
        "length_compositions",
        "80,split",
        "80,female",
        'row 5: male_length_10 .*unless sex is "split"',
    ),
    ("length_compositions", "2004,trawl", "2002,trawl", "row 4: repeats row 2.*sample column"),
    ("length_compositions", "2002,trawl", "1992,trawl", "row 2: 1992 is outside the years"),
    ("ages_at_length", "25,30", "250,300", "row 4: length_from is 250.*not millimetres"),
    ("ages_at_length", "25,30", "26,30", "row 4: length_from is 26; expected the lower edge"),
    ("ages_at_length", "25,30", "30,25", "row 4: length_to is 25.*Swap them"),
    (
        "ages_at_length",
        "age_4",
        "age_5",
        "expected the ages of the age compositions, age_0 to age_4",
    ),
    ("size_compositions", "bin_3", "bin_4", "expected the columns bin_1 to bin_3"),
    (
        "pattern_compositions",
        "pattern_2",
        "pattern_3",
        r"expected one column for each of \[patterns\]",
    ),
    ("sizes_at_age", "23.8", "238", "row 3: value is 238.*not millimetres"),
    ("sizes_at_age", "0.21,weight", "210,weight", "row 6: value is 210.*not grams"),
    (
        "sizes_at_age",
        "survey,1,",
        "survey,7,",
        "row 2: age is 7; expected the first age of an age bin",
    ),
    ("sizes_at_age", "length,9", "length,", "row 4: sample_size is blank"),
    ("mean_weights", "0.29", "290", "row 2: value is 290.*not grams"),
    ("mean_weights", "0.29,0.1", "0.29,", "row 2: cv is blank"),
    ("mean_weights", "0.05,length", "0.05,girth", "row 4: quantity 'girth' does not fit"),
    ("discards", "2003,line", "2003,survey", "row 3: fleet 'survey' does not fit"),
    ("discards", "15.5", "0", 'row 3: value is 0.*distribution = "normal"'),
    ("discards", "log_se", "normal_se", "row 2: .*log_se"),
    ("indices", "18.5,,4", "18.5,0.2,", "row 3: log_se does not suit.*Give normal_se"),
    ("environment", "2002,temp", "2002,Temp", "row 3: 'Temperature' is 'temperature' in other"),
    ("environment", "2002,", "2001,", "row 3: repeats row 2"),
    ("tag_releases", "north", "nort", "row 2: area 'nort'.*Did you mean 'north'"),
    ("tag_releases", "north", "", "row 2: the area is not given. Add an area column"),
    ("tag_releases", "second", "first", "row 3: repeats row 2.*its own name"),
    ("tag_recaptures", "second,2004", "third,2004", "row 6: there is no release 'third'. Add it"),
    ("tag_recaptures", "second,2004", "second,2002", "row 6: these tags were not yet released"),
]


def test_each_slip_is_named(every_table_folder):
    for table, old, new, message in SLIPS:
        path = every_table_folder / f"{table}.csv"
        text = path.read_text()
        path.write_text(text.replace(old, new, 1))
        with pytest.raises(saa.InputError, match=rf"{table}.csv[,:] {message}"):
            saa.load(every_table_folder)
        path.write_text(text)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fleets.line.retention": None}, r"discards.csv, row 3: line has no retention.*Add \["),
        (
            {"fleets.trawl.discards.units": "fraction"},
            "discards.csv, row 2: value is 31; expected a fraction",
        ),
        ({"tags": None}, r"tag_releases.csv, row 2: there is no \[tags\] section"),
        ({"size_bins": None}, r"size_compositions.csv, row 2: there are no \[size_bins\]"),
        ({"growth.length_bins": [5, 10, 20, 30]}, "length_compositions.csv, row 2: there is a bin"),
    ],
)
def test_tables_are_checked_again_when_the_settings_change(every_table, changes, message):
    with pytest.raises(saa.InputError, match=message):
        every_table.set(changes)
