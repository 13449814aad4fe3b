"""No value of a folder vanishes: it changes the assessment, is refused, or is listed here.

`python -m tests.formats.ss3.test_accounting SS3_EXECUTABLE` checks the lists against SS3.
"""

import json
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pytest

from saa_model.errors import InputError
from saa_model.formats.ss3 import read_ss3, translate_folder
from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.ledger import Ledger, Place, as_code, ignore
from saa_model.formats.ss3.reading.folder import read_files
from saa_model.formats.ss3.translation import model as translation
from tests.formats.ss3.editing import CONTROL, VARIANTS, Copy, long, words
from tests.formats.ss3.feature_models import ANSWERS, MODELS

VARIATION = "(environmental link|deviation (link|year|phase)|block (pattern|function)) of "
# Fields whose change leaves SS3's fit as it was: in any model, and then in single ones.
NO_EFFECT = [
    "unused|spawner-recruit area switch|size frequency method",
    "keeping varying parameters in bounds|autogeneration switch|switch for tag parameters",
    "passes of hybrid F|last phase with its own lambdas|of the cohort growth deviation",
    "special value of .* size selectivity",
    "special value of purse_seine",  # only pattern 17 has one, and it sets the number of lines
]
NO_EFFECT_IN = {
    "base": [
        "last year of main",  # it is already the last year
        "early phase|forecast phase|lambda of late",  # there are no such deviations
        "link information|bias switch|special value",
    ],
    "surveys": [
        "catchability of (aerial|trawl|second_acoustic)",  # analytic or mirrored
        "juveniles's age selectivity",  # whole ages, never estimated
        "(extra SE switch|float switch|link) of a catchability",  # 2 means 1; floats have no link
        "link information|bias switch|special value",
    ],
    "late_settlement": ["prior mean of sigma R"],  # a symmetric beta
    "fished_start": [
        "plus group's growth|early phase|year of the F ballpark|link info|bias switch"
    ],
    "blocks": ["1998 block of purse_seine's age selectivity parameter 1"],  # a generated line
    "deviations": ["autocorrelation of the deviations of (female|ln R0|the catchability)"],
    "selectivity_codes": [
        "link information|bias switch|special value of (open|cut|from)",
        # Lines that hold codes.
        "value of purse_seine's age selectivity parameter [58]|young's age selectivity parameter 1",
        "phase of the correlation",
    ],
    "varying_biology": ["autocorrelation of the deviations"],
    "varying_growth": ["autocorrelation of the deviations|year of the F ballpark"],
    "one_sex": ["(fleet|starting F) of a fleet's F"],  # it stays hybrid
}
# Replaced by a later row, or in a phase that never comes.
IDLE_LAMBDAS = [(5, 1, 1, 0.3, 1), (1, 2, 9, 0, 1), (17, 1, 1, 1, 1)]
TRIED = ["base", *(name for name in MODELS if name != "from_par_file")]


@dataclass
class Field:
    name: str
    position: int
    value: float
    line: dict[str, float]  # the columns of its parameter line

    @property
    def changed(self):
        if "phase of a lambda" in self.name:
            return 99
        if "phase of" in self.name:
            return 2 if self.value < 0 else -2
        if "prior type of" in self.name:
            return 0 if self.value else 6
        if "lower bound" in self.name:
            return self.value - 0.001 * max(abs(self.value), 0.1)
        if "size frequency method" in self.name:
            return 0
        if "component of a lambda" in self.name:
            return 8 if self.value == 5 else 5  # SS3 crashes on size frequencies that are absent
        if "second age" in self.name:
            return 8
        is_code = self.value == int(self.value) and not self.name.startswith("the value of")
        return self.value + 1 if is_code else self.value * 1.02 + 0.013

    def has_no_effect(self, model):
        column = self.name.partition(" of ")[0]
        fixed, no_prior = self.line.get("the phase", 0) < 0, self.line.get("the prior type") == 0
        if column in ("the lower bound", "the upper bound", "the prior type") and fixed:
            return True
        if column in ("the prior mean", "the prior SD") and (fixed or no_prior):
            return True
        if next(iter(self.line.values())) == -9999:  # the row that closes a list
            return True
        if column == "the fleet" and self.line.get("the component", 0) > 9:
            return True  # these components have no fleet
        if tuple(self.line.values()) in IDLE_LAMBDAS:
            return True
        neutral = 1 if "a lambda" in self.name else 0 if self.line.get("the factor") == 1 else None
        if column != "the value" and self.line.get("the value", "") == neutral:
            return True  # a lambda of 1, or an added SE of 0
        return any(re.search(each, self.name) for each in NO_EFFECT + NO_EFFECT_IN.get(model, []))


def build(model):
    return Copy() if model == "base" else MODELS[model]()


def fields(model, folder):
    """Those of the control file, but for lines that the base model has too."""
    copy, findings = build(model), Findings()
    read_files(copy.write(folder), findings)
    entries = [entry for entry in findings.ledger.entries if entry.place.file == CONTROL]
    assert [entry.text for entry in entries] == words(copy.files[CONTROL])
    lines = copy.files[CONTROL].splitlines()
    tried = [] if model == "base" else Copy().files[CONTROL].splitlines()
    for position, entry in enumerate(entries):
        # Switching variation on needs more lines, so it has its own tests.
        is_off = re.search(VARIATION, entry.field) and float(entry.text) == 0
        if not is_off and lines[entry.place.line - 1] not in tried:
            beside = [other for other in entries if other.place == entry.place]
            line = {other.field.partition(" of ")[0]: float(other.text) for other in beside}
            yield Field(entry.field, position, float(entry.text), line)


def translated(folder, tokens):
    (folder / CONTROL).write_text("\n".join(tokens))
    try:
        settings, tables = translate_folder(folder, Findings())
    except InputError as error:
        return str(error)
    return settings, {name: str(table.to_numpy().tolist()) for name, table in tables.items()}


def edited(tokens, field):
    return [*tokens[: field.position], f"{field.changed:.9g}", *tokens[field.position + 1 :]]


@pytest.mark.parametrize("model", TRIED)
def test_each_field_of_the_control_file_counts(model, tmp_path):
    chosen = [field for field in fields(model, tmp_path) if not field.has_no_effect(model)]
    tokens = words(build(model).files[CONTROL])
    before = translated(tmp_path, tokens)
    assert chosen
    assert not isinstance(before, str)
    assert [f.name for f in chosen if translated(tmp_path, edited(tokens, f)) == before] == []


def generating_lines():
    """The base model with SS3 making the short lines, so that any line can vary."""
    copy = Copy()
    copy.set("read all time-varying lines", "0 0 0 0 0")
    copy.sub(CONTROL, r"^.*# mass mortality .*\n", "")
    copy.sub(CONTROL, r"1 2( # M old)", r"0 0\1")
    copy.set("environment", 1, "2000 1 0.3", "-9999 0 0")
    return copy


LONG_LINES = re.findall(r"^(?:\S+ ){14}# (.*)$", Copy().files[CONTROL], flags=re.M)


@pytest.mark.parametrize(
    "columns", ["0 0 0 0 0 1 2", "0 2 2000 2005 3 0 0", "201 0 0 0 0 0 0", "0 0 0 0 0 -2 0"]
)
def test_each_kind_of_variation_counts_on_every_line(columns, tmp_path):
    before, silent = read_ss3(generating_lines().write(tmp_path)).settings, []
    for comment in LONG_LINES:
        copy = generating_lines()
        copy.sub(CONTROL, rf"(?:0 ){{7}}(?=# {re.escape(comment)}$)", columns + " ")
        with suppress(InputError):
            stock = read_ss3(copy.write(tmp_path))
            noted = f"line {copy.line_of(comment)}: " in " ".join(stock.notes)
            if stock.settings == before and not noted:
                silent.append(comment)
    assert silent == []


def test_a_link_on_a_fixed_step_of_0_is_kept(tmp_path):
    copy = generating_lines()
    steps = [long(-5, 9, 0), long(-5, 9, 1, 2), "-5 9 0 0 99 0 -1 201 0 0 0 0 0 0"]
    copy.fishery_selectivity("17 0 0 2", *steps)
    assert read_ss3(copy.write(tmp_path)).changes("purse_seine.step_2")


@pytest.mark.parametrize(
    ("part", "field"),
    [("fishing", "the F ballpark"), ("environment_table", "an environmental value")],
)
def test_what_a_translation_forgets_is_refused(part, field, tmp_path, monkeypatch):
    monkeypatch.setattr(translation, part, lambda context: {} if part == "fishing" else [])
    copy = generating_lines()
    with pytest.raises(InputError, match=rf"line \d+: .*{field}.* has no translation"):
        read_ss3(copy.write(tmp_path))


def test_only_the_translation_or_a_reason_accounts_for_a_value():
    ledger = Ledger()
    names = ["checked", "compared", "added", "ignored", "printed"]
    checked, compared, added, ignored, printed = (
        ledger.number(Place("f", 1), n, "2") for n in names
    )
    assert checked > 0
    code = as_code(compared)
    ledger.start_translation()
    assert (code == 2, 1 + added, f"{printed:g}") == (True, 3, "2")
    ignore("a reason", {"key": [ignored]})
    assert [entry.field for entry in ledger.open_entries()] == ["checked", "printed"]


def objective(executable, folder):
    run = subprocess.run([executable, "-nohess"], cwd=folder, capture_output=True, timeout=60)
    assert run.returncode == 0, (folder / "warning.sso").read_text()
    return float(re.findall(r"= *(\S+)", (folder / "ss3.par").read_text())[1])


def compare_with_ss3(executable, model):
    """Make all the listed changes that leave the translation as it was, and fit that in SS3."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        listed = [field for field in fields(model, folder) if field.has_no_effect(model)]
        tokens, made = words(build(model).files[CONTROL]), 0
        before = translated(folder, tokens)
        for field in listed:
            runs = "fleet of a fleet's F" not in field.name  # SS3 stops at a survey's number
            if runs and translated(folder, edited(tokens, field)) == before:
                tokens, made = edited(tokens, field), made + 1
        (folder / CONTROL).write_text("\n".join([*tokens, ""]))
        answer = VARIANTS / "base/expected.json" if model == "base" else ANSWERS / f"{model}.json"
        change = objective(executable, folder) - json.loads(answer.read_text())["objective"]
        print(f"{model}: {made} changes move SS3's objective by {change:.6f}", flush=True)


if __name__ == "__main__":
    for chosen in sys.argv[2:] or TRIED:
        compare_with_ss3(Path(sys.argv[1]).resolve(), chosen)
