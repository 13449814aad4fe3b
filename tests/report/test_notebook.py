"""What a notebook shows of each kind of result."""

import io
from html.parser import HTMLParser

import pandas as pd
import pytest

import saa_model as saa
from saa_model.opening import CLASSES


class Shown(HTMLParser):
    """The tags of a result's display, its text, and the rows of its tables."""

    def __init__(self, result):
        super().__init__()
        self.tags, self.text, self.rows, self.in_cell = [], "", [], False
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
            self.in_cell = True

    def handle_endtag(self, tag):
        self.in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self.in_cell:
            self.rows[-1][-1] += data.strip("\n")


@pytest.fixture
def saved(fixtures_dir):
    return lambda kind: saa.open(fixtures_dir / "saved" / "version_1" / f"{kind}.nc")


@pytest.mark.parametrize("kind", CLASSES)
def test_each_kind_has_a_table_a_figure_and_its_warnings(saved, kind):
    result = saved(kind)
    shown = Shown(result)
    assert "table" in shown.tags
    assert "pre" not in shown.tags
    assert shown.tags.count("img") == 1
    for line in result.summary().splitlines():
        assert not line.startswith("Warning") or line in shown.text


def test_a_fit_shows_its_last_years_and_its_estimates(saved):
    fit = saved("fit")
    rows = {row[0]: row[1:] for row in Shown(fit).rows}
    # Ward, Smart and Ivey (2017) give 236,000 t.
    assert (rows["Year"][0], rows["2017"][0]) == ("Total spawning biomass (t)", "236,000")
    assert "ln_r0" in rows
    assert 'src="data:image/png;base64,iVBOR' in fit._repr_html_()


def test_a_diagnostic_shows_the_table_of_its_summary_and_its_checks(saved):
    result = saved("weight_sweep")
    printed = pd.read_fwf(io.StringIO(result.lines()[0]), dtype=str)
    rows = Shown(result).rows
    assert rows[1:3] == printed.replace("True", "Yes").to_numpy().tolist()
    assert rows[4][:2] == ["! Caution", result.checks()[0].name]


def test_users_text_stays_text(saved):
    fit = saved("fit")
    stock = fit.assessment.set({"name": "<script>x</script>"})
    shown = Shown(type(fit)(stock, fit.groups, fit.details | {"warnings": ["<i>"]}))
    assert not {"script", "i"} & set(shown.tags)
    assert "<script>x</script>" in shown.text
