"""Stock Synthesis (SS3) folders, versions 3.30 and 3.24, as assessments."""

from pathlib import Path

from saa_model.assessment import Assessment
from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.reading.folder import read_files
from saa_model.formats.ss3.translation.model import translate

__all__ = ["read_ss3"]


def read_ss3(folder: Path) -> Assessment:
    """The model that Stock Synthesis would fit in `folder`, or one error listing all obstacles."""
    folder = user_path(folder)
    findings = Findings()
    try:
        settings, tables = translate(read_files(folder, findings), folder.resolve().name, findings)
    except InputError as error:
        if findings.refusals:
            raise findings.refusal(str(folder), error) from None
        raise
    if findings.refusals:
        raise findings.refusal(str(folder))
    source = f"{folder} (translated from Stock Synthesis)"
    return Assessment.build(settings, tables, source, tuple(findings.notes))
