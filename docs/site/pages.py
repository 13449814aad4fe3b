"""MkDocs hooks for the pages that are not in `docs/`, so that none is a copy to keep up to date."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from typer.main import get_command

import saa_model as saa
from saa_model import opening
from saa_model.cli import build_app
from saa_model.report import figures
from saa_model.results.result import Result

ROOT = Path(__file__).parents[2]
OUTSIDE_DOCS = re.compile(r"\]\(\.\./([^)]+)\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def add(name: str, text: str, **options: InclusionLevel) -> None:
        files.append(File.generated(config, name, content=text, **options))

    add("index.md", _moved_into_docs("README.md"))
    add("CHANGELOG.md", _moved_into_docs("CHANGELOG.md"))
    pages = files.documentation_pages()
    for name in {name for page in pages for name in OUTSIDE_DOCS.findall(page.content_string)}:
        add(f"files/{name}.md", _listing(name), inclusion=InclusionLevel.NOT_IN_NAV)
    for name, parts in _reference().items():
        add(f"reference/{name}.md", "\n\n".join(parts))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    return OUTSIDE_DOCS.sub(r"](files/\1.md)", markdown)


def _moved_into_docs(name: str) -> str:
    text = re.sub(r"\]\((?!https?:|#)", "](../", _read(name))
    return text.replace("](../docs/", "](").replace("](../CHANGELOG", "](CHANGELOG")


def _listing(name: str) -> str:
    language = "python" if name.endswith(".py") else "text"
    not_searched = "---\nsearch: {exclude: true}\n---"
    return f"{not_searched}\n# {name}\n\n````{language}\n{_read(name)}````\n"


def _read(name: str) -> str:
    return (ROOT / name).read_text(encoding="utf-8")


def _reference() -> dict[str, list[str]]:
    doors = {
        door.__name__: [x for name in door.__all__ if callable(x := getattr(door, name))]
        for door in (saa, saa.parts, saa.depm, saa.fishery)
    }
    pages = {name.split(".")[-1]: [f"# {name}", *map(_entry, doors[name])] for name in doors}
    places = [*opening.CLASSES.values(), opening.REWEIGHTED, "annual.Annual"]
    results = [Result, *(pkgutil.resolve_name(f"saa_model.{place}") for place in places)]
    pages["results"] = [
        "# Results",
        "Get one from its function, or from `saa.open`. "
        "All but `Annual` also have the members of `Result`.",
        *(_entry(x) for x in results if not any(x in listed for listed in doors.values())),
    ]
    pages["figures"] = ["# Figures", "These are the modules of `saa_model.report.figures`."]
    for name in sorted(re.findall(r" as (\w+)", _read("saa_model/report/figures/__init__.pyi"))):
        pages["figures"] += [f"## {name}", _drawings(getattr(figures, name))]
    pages["commands"] = ["# Command options", *_help(get_command(build_app()), "saa")]
    return pages


def _entry(thing: Any) -> str:
    """A function, or a class with the members of any base that has no entry of its own."""
    unlisted = [
        base
        for base in getattr(thing, "__mro__", ())[1:]
        if base.__module__.startswith("saa_model") and base.__name__ not in ("Result", "Fit")
    ]
    names = [x for base in unlisted for x in {**inspect.get_annotations(base), **vars(base)}]
    inherited = [name for name in names if not name.startswith("_")]
    options = f"inherited_members: {inherited}"
    return f"::: {thing.__module__}.{thing.__name__}\n    options: {{{options}}}"


def _drawings(module: ModuleType) -> str:
    """A module's functions that draw; the rest only help those."""
    names = [
        name
        for name, member in inspect.getmembers(module, inspect.isfunction)
        if member.__module__ == module.__name__
        and not name.startswith("_")
        and (hasattr(member, "__wrapped__") or name in ("plot", "by_year", "pooled"))
    ]
    options = f"members: {names}, show_root_heading: false, show_root_toc_entry: false"
    return f"::: {module.__name__}\n    options: {{{options}, heading_level: 3}}"


def _help(command: Any, name: str) -> Iterator[str]:
    context = command.context_class(command, info_name=name, terminal_width=84)
    yield f"{'###' if name.count(' ') > 1 else '##'} {name}"
    yield f"```text\n{command.get_help(context)}\n```"
    for word, inner in sorted(getattr(command, "commands", {}).items()):
        yield from _help(inner, f"{name} {word}")
