"""Stock Synthesis (SS3) folders, versions 3.30 and 3.24, as assessments."""

from pathlib import Path

import pandas as pd

from saa_model.assessment import Assessment
from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.reading.folder import read_files
from saa_model.formats.ss3.translation.context import Keys
from saa_model.formats.ss3.translation.model import translate

__all__ = ["read_ss3"]


def read_ss3(folder: Path, par: Path | None = None) -> Assessment:
    """The model that Stock Synthesis would fit in `folder`, or one error listing all obstacles.

    Its parameters start at the values in the file `par`, if that is given.
    """
    folder = user_path(folder)
    findings = Findings()
    settings, tables = translate_folder(folder, findings, par)
    source = f"{folder} (translated from Stock Synthesis)"
    return Assessment.build(settings, tables, source, tuple(findings.notes))


def translate_folder(
    folder: Path, findings: Findings, par: Path | None = None
) -> tuple[Keys, dict[str, pd.DataFrame]]:
    """Settings and tables that account for every value read."""
    try:
        files = read_files(folder, findings, par)
        findings.ledger.start_translation()
        translated = translate(files, folder.resolve().name, findings)
    except InputError as error:
        if findings.refusals:
            raise findings.refusal(str(folder), error) from None
        raise
    if not findings.refusals:  # the values of a refused feature are open too, and would bury it
        findings.refuse_open_values()
    if findings.refusals:
        raise findings.refusal(str(folder))
    return translated
