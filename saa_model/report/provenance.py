"""What every page says about its result: whether to trust it, and how it was made."""

from collections.abc import Iterable
from typing import Any

from saa_model.files.toml_text import toml_text
from saa_model.report.page import Block, Notice, Paragraph, Preformatted, Section
from saa_model.results.result import Result


def cautions(result: Result, warnings: Iterable[str]) -> list[Block]:
    """The warnings, after a notice if the result did not converge."""
    failure = Notice("Do not use these results. The cause is below.", "Not converged")
    return [*([] if result.converged else [failure]), *map(Notice, warnings)]


def versions(result: Result) -> Paragraph:
    packages = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    return Paragraph(f"Calculated with {packages}.")


def settings_section(result: Result, settings: dict[str, Any]) -> Section:
    return Section("Settings", [Preformatted(toml_text(settings)), versions(result)])
