"""MkDocs hooks for the pages that are not in `docs/`, so that none is a copy to keep up to date."""

import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from typer.main import get_command

import saa_model as saa
from saa_model import opening
from saa_model.cli import build_app
from saa_model.report import figures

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
    return f"# {name}\n\n````{language}\n{_read(name)}````\n"


def _read(name: str) -> str:
    return (ROOT / name).read_text(encoding="utf-8")


def _reference() -> dict[str, list[str]]:
    results = ["results.result.Result", *opening.CLASSES.values(), opening.REWEIGHTED]
    pages = {
        "commands": ["# Command options", *_help(get_command(build_app()), "saa")],
        "results": [
            "# Results",
            "Each has the members of `Result`. Get one from its function, or from `saa.open`.",
            *(
                f"::: saa_model.{x}"
                for x in results
                if not x.startswith(("depm", "fishery", "life"))
            ),
            "::: saa_model.annual.result.Annual",
        ],
        "figures": ["# Figures", "These are the modules of `saa_model.report.figures`."],
    }
    for name in re.findall(r" as (\w+)", _read("saa_model/report/figures/__init__.pyi")):
        pages["figures"] += [f"## {name}", _drawings(getattr(figures, name))]
    for door in (saa, saa.parts, saa.depm, saa.fishery):
        members = (getattr(door, name) for name in door.__all__)
        pages[door.__name__.rpartition(".")[2]] = [
            f"# {door.__name__}",
            *(f"::: {x.__module__}.{x.__name__}" for x in members if callable(x)),
        ]
    return pages


def _drawings(module: object) -> str:
    """A module's functions that return a figure or axes; the rest only help those."""
    names = [
        name
        for name, member in vars(module).items()
        if getattr(member, "__module__", None) == module.__name__
        and not name.startswith("_")
        and re.search("Axes|Figure", str(getattr(member, "__annotations__", {}).get("return")))
    ]
    options = f"members: {names}, show_root_heading: false, show_root_toc_entry: false"
    return f"::: {module.__name__}\n    options: {{{options}, heading_level: 3}}"


def _help(command: object, name: str) -> Iterator[str]:
    context = command.context_class(command, info_name=name, terminal_width=96)
    yield f"{'###' if name.count(' ') > 1 else '##'} {name}"
    yield f"```text\n{command.get_help(context)}\n```"
    for word, inner in sorted(getattr(command, "commands", {}).items()):
        yield from _help(inner, f"{name} {word}")
