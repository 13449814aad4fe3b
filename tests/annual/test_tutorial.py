"""The tutorial, followed block by block as a reader would."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import saa_model
from saa_model.report.figures.intervals import with_interval

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r"(.*?)```(\w+)\n(.*?)```", re.DOTALL)
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")


def assert_printed(shown, printed):
    """The words must match, and the numbers to within what another processor could change."""
    shown, printed = (re.sub(r"gradient \S+", "gradient", text) for text in (shown, printed))
    for line, actual in zip(shown.splitlines(), printed.splitlines(), strict=True):
        assert NUMBER.sub("#", line) == NUMBER.sub("#", actual)
        numbers = [[float(x.replace(",", "")) for x in NUMBER.findall(s)] for s in (line, actual)]
        assert numbers[0] == pytest.approx(numbers[1], rel=2e-3)


def test_the_tutorial_runs_and_prints_what_it_shows(saa, no_pixels, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for prose, language, code in BLOCK.findall((DOCS / "tutorial.md").read_text()):
        if language in ("csv", "toml"):
            adding, name = re.findall(r"(Add to )?`(anchovy/[\w.]+)`", prose)[-1]
            with Path(name).open("a" if adding else "w") as file:
                file.write(code)
        elif language == "sh":
            for command in code.splitlines():
                run = saa(*shlex.split(command)[1:])
                assert run.status == 0, run
        elif language == "text":
            assert_printed(code, run.output)
        else:
            exec(code, {})

    annual = saa_model.open("results/2024")
    biomass = with_interval(annual.fit, "ssb_total").loc[2024]
    assert biomass["lower"] < 35_900 < biomass["upper"]
    assert Path("anchovy.png").exists()
    assert "could not be drawn" not in Path("results/2025/report.html").read_text()
    assert_recovers_its_truth(saa_model.open("results/groundfish/fit.nc"), Path("groundfish"))


def assert_recovers_its_truth(fit, folder):
    script = runpy.run_path(DOCS.parent / "data" / "simulated_groundfish" / "simulate.py")
    tables, biomass = script["simulate"]()
    assert tables == {path.stem: path.read_text() for path in folder.glob("*.csv")}
    found = fit.parameters.loc[list(script["TRUTH"])]
    errors = (found["value"] - list(script["TRUTH"].values())) / found["se"]
    assert errors.abs().max() < 4
    assert (abs(fit.timeseries["ssb"] - biomass) < 3 * fit.timeseries["ssb_se"]).all()


def test_the_example_of_a_figure_runs(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(r"```python\n(.*?)```", (DOCS / "report.md").read_text(), re.DOTALL)
    exec(code, {})
    assert Path("biomass.pdf").read_bytes().startswith(b"%PDF")
