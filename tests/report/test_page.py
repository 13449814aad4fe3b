import numpy as np
import pandas as pd
import pytest

from saa_model.files.writing import write_files
from saa_model.report import style
from saa_model.report.page import (
    Badge,
    Bullets,
    Heading,
    Headline,
    Headlines,
    Notice,
    Page,
    Paragraph,
    Picture,
    Preformatted,
    Section,
    Table,
    format_number,
)
from tests.browser import check_page

MARKUP = '<b class="x">Gulf & $bay$</b>'
YEARS = np.arange(1992, 2018)
BIOMASS = 150_000 + 60_000 * np.sin(YEARS / 3)


@style.on_axes
def biomass(ax):
    ax.plot(YEARS, BIOMASS, label="Simulated biomass")
    style.shade_interval(ax, YEARS, BIOMASS * 0.8, BIOMASS * 1.25, label="95% interval")
    style.mark_years(ax, [1995, 1998])
    style.mark_unconverged(ax, YEARS, BIOMASS, YEARS != 2005)
    style.reference_line(ax, 75_000, "Limit")
    style.year_axis(ax)
    style.thousands_axis(ax)
    style.legend_below(ax)
    ax.set(ylabel="Spawning biomass (t)", ylim=0)


def sample_page(text):
    wide = pd.DataFrame({"year": YEARS[:4]} | {f"total_ssb_{n}": BIOMASS[:4] for n in range(14)})
    checks = pd.DataFrame({text: [text, "Gradient"], "Result": [Badge("pass"), Badge("caution")]})
    status = [Paragraph(text), Picture(biomass().figure, text, text), Table(wide, text)]
    details = [
        Heading(text),
        Badge("pass", text, text),
        Badge("caution", "Retrospective bias", "Mohn's rho is 0.31."),
        Bullets([text]),
        Table(checks),
        Table(wide, "Folded", folded=True),
        Preformatted(text * 20),
    ]
    lead = [Notice(text, text), Headlines([Headline(text, "235,846 t", text)] * 4)]
    return Page(text, [Section(text, status), Section("Checks", details)], text, lead, text)


def shown(table):
    return {column["heading"]: column["cells"] for column in table.columns()}


def test_every_block_keeps_text_as_text_and_fits_screen_and_paper(tmp_path):
    write_files(tmp_path, sample_page(MARKUP).files())
    assert "<b " not in (tmp_path / "report.html").read_text(encoding="utf-8")
    text = check_page(tmp_path / "report.html")
    for expected in (MARKUP, "Figure 1.", "Table 3.", "Pass", "235,846 t"):
        assert expected in text


def test_the_browser_check_notices_faults(tmp_path):
    page = tmp_path / "bad.html"
    page.write_text('<img src="absent.png"><div style="width: 900px">wide</div>')
    with pytest.raises(AssertionError) as error:
        check_page(page)
    for fault in ("request for", "console error", "broken image", "phone: sideways overflow"):
        assert fault in str(error.value)


def test_figures_become_files_with_safe_distinct_names():
    figure, _ = style.new_figure(width=1, height=1)
    pictures = [Picture(figure, name, "Empty") for name in ("../Fleet A", "fleet a")]
    files = Page("Title", [Section("One", pictures)]).files("survey.html")
    assert list(files) == ["survey.html", "figures/fleet_a.png", "figures/fleet_a_2.png"]
    assert files["figures/fleet_a.png"].startswith(b"\x89PNG")


def test_tables_choose_readable_formats():
    data = pd.DataFrame(
        {
            "ssb": [235846.4, np.nan],
            "f": [0.31234, -0.0456],
            "mixed": [16.2345, 1.2e-7],
            "converged": [True, False],
            "risk": [0.256, -0.0001],
        },
        index=pd.Index([2016, 2017], name="year"),
    )
    assert shown(Table(data, formats={"risk": ".0%"}, headings={"ssb": "Biomass (t)"})) == {
        "year": ["2016", "2017"],
        "Biomass (t)": ["235,846", "–"],
        "f": ["0.312", "−0.046"],
        "mixed": ["16.2", "1.20e-07"],
        "converged": ["Yes", "No"],
        "risk": ["26%", "0%"],
    }


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (1234.5678, "1,235"), (0.04567, "0.0457"), (np.nan, "–"), (-np.inf, "−inf")],
)
def test_format_number(value, text):
    assert format_number(value) == text


def test_a_tonnage_stays_on_one_line_and_the_text_around_it_stays_text():
    html = Page("Title", [], lead=[Notice("<b> gives 42,750 t now")]).html()
    assert '&lt;b&gt; gives <span class="short">42,750 t</span> now' in html
