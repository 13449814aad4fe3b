"""A survey's files inside a saved result, so that the result reruns with no other file."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from saa_model.depm.survey.folder import SETTINGS_FILE, Survey
from saa_model.errors import InputError
from saa_model.files.toml_text import toml_text
from saa_model.files.writing import Content

# The keys of survey.toml that name a file, and the section of each.
FILE_KEYS = {
    **dict.fromkeys(("stations", "development", "cohorts"), "eggs"),
    "boundary": "area",
    **dict.fromkeys(("fish", "samples", "hydrated_females"), "adults"),
}


def pack_files(survey: Survey) -> xr.Dataset:
    """The bytes of each file that the settings name. One that nothing needs may be missing."""
    settings, contents = survey.settings.as_dict(), {}
    for key, section in FILE_KEYS.items():
        path = survey.file(settings.get(section, {}).get(key, ""))
        try:
            if path.is_file():
                contents[key] = (f"{key}_byte", np.frombuffer(path.read_bytes(), np.uint8))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    return xr.Dataset(contents)


def survey_files(settings: Mapping[str, Any], packed: xr.Dataset) -> dict[str, Content]:
    """A survey's folder, by file name. Files are named after their keys, because the names that
    they had may lead outside the folder."""
    keys, files = deepcopy(dict(settings)), dict[str, Content]()
    for key, section in FILE_KEYS.items():
        if key in packed:
            name = keys[section][key] = key + Path(keys[section][key]).suffix
            files[name] = packed[key].to_numpy().tobytes()
    return files | {SETTINGS_FILE: toml_text(keys)}
