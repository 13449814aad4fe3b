import re
import tomllib
import typing
from functools import partial
from pathlib import Path

import pytest

import saa_model as saa
from saa_model.assessment.sections.section import Form, Section
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables import COLUMNS
from saa_model.cli import build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def keys_of(annotation):
    """Every key and form that can appear under a setting of this type."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        annotation.model_rebuild()
        yield from annotation.KEYS if issubclass(annotation, Form) else ()
        for key, field in annotation.model_fields.items():
            yield key
            yield from keys_of(field.annotation)
    for argument in typing.get_args(annotation):
        yield from keys_of(argument)


def code_words(*pages):
    text = "".join((ROOT / page).read_text() for page in pages)
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`+([^`]+)`+", text))))


def test_every_key_is_documented():
    documented = code_words(
        *(
            f"docs/{x}.md"
            for x in ("settings", "selectivity", "advice", "short-term", "report", "parts")
        )
    )
    assert set(keys_of(Settings)) - documented == set()


def test_every_table_and_column_is_documented():
    columns = {column for table in COLUMNS.values() for column in table}
    assert {*COLUMNS, *columns} - code_words("docs/tables.md") == set()


def test_every_public_name_and_command_is_documented():
    assert all(getattr(saa, name) for name in saa.__all__)
    commands = {command.name for command in build_app().registered_commands}
    assert {*saa.__all__, *commands} - code_words("docs/api.md") == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_ci_runs_the_readme_test_command():
    (command,) = (line for line in PAGES[0].read_text().splitlines() if "pytest" in line)
    assert command in (ROOT / ".ci" / "run").read_text()


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)[1]


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(saa, "sample", partial(saa.sample, draws=20, warmup=20), raising=False)
    names = {}
    exec(example("api.md", "python"), names)
    assert names["again"].objective == pytest.approx(-9.55406, abs=0.001)
    assert set(names["table"]["catch"]) == {0, 38_000, 42_750}
    assert (tmp_path / "profile.png").exists()


def test_the_parameter_example_is_valid(sardine):
    stock = sardine.set(tomllib.loads(example("settings.md", "toml")))
    assert "natural_mortality.block_2010" in [named.name for named in stock.scalars]
    assert len(stock.series[1].estimated) == 18


def test_the_example_of_a_curve_is_the_real_one():
    source = (ROOT / "saa_model" / "model" / "selectivity" / "curves" / "logistic.py").read_text()
    assert source in (ROOT / "docs" / "architecture.md").read_text()


def test_the_example_of_a_model_by_age_is_valid():
    settings = Settings.read(tomllib.loads(example("at-age.md", "toml")), "at-age.md")
    assert settings.estimated_fisheries == ["catch"]
