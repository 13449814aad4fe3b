import re
import typing
from pathlib import Path

import pytest

import saa_model as saa
from saa_model.assessment.section import Form, Section
from saa_model.assessment.settings import Settings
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
    documented = code_words("docs/settings.md", "docs/advice.md", "docs/report.md")
    assert set(keys_of(Settings)) - documented == set()


def test_every_public_name_and_command_is_documented():
    assert all(getattr(saa, name) for name in saa.__all__)
    commands = {command.name for command in build_app().registered_commands}
    assert {*saa.__all__, *commands} - code_words("docs/api.md") == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_ci_runs_the_readme_test_command():
    (command,) = (line for line in PAGES[0].read_text().splitlines() if "pytest" in line)
    assert command in (ROOT / ".ci" / "run").read_text()
