"""A program written against a release keeps working: the interface only grows."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

import sofc_bayes as sb
from tests.promises import interface

RECORDED = json.loads(interface.RECORD.read_text(encoding="utf-8"))
ROOT = Path(__file__).parents[2]
EVERY_KEY = """
name: every key
cell: {area: 1 cm^2, support_thickness: 500 um, electrodes: 1, pressure: 1 bar, steam: 3 %}
model:
  anode: auto
  surrogate: false
  transport: multicomponent
  nernst: true
  extras: [cathode]
  likelihood: student_t
  discrepancy: true
  uneven_noise: true
  arrhenius: [i_star]
spectra:
  - {file: a.csv, temperature: 800 degC, current: 0 A, time: 0 h, sweep: 1}
  - file: a.csv
    name: b
    temperature: 750 degC
    current_density: 0
    time: 1 h
    unit: ohm
    columns: [frequency, real, imag]
    frequency_range: [1 Hz, 100 kHz]
    exclude: [[1 kHz, 2 kHz]]
priors: [literature]
shared: [R_hfr]
per_spectrum: [lambda]
"""


@pytest.fixture(scope="module")
def present():
    return interface.present()


@pytest.mark.parametrize("name", RECORDED["functions"])
def test_arguments_keep_their_places_and_defaults(name, present):
    before, now = RECORDED["functions"][name], present["functions"][name]
    for key, (place, default) in before.items():  # What was required may gain a default.
        assert now[key] == [place, now[key][1] if default == "required" else default]
    assert [key for key in now.keys() - before.keys() if now[key][1] == "required"] == []


@pytest.mark.parametrize("name", RECORDED["sets"])
def test_no_name_key_or_flag_is_lost(name, present):
    assert set(RECORDED["sets"][name]) <= set(present["sets"][name])


def test_a_study_file_takes_every_key_of_the_first_release(tmp_path):
    path = tmp_path / "study.yaml"
    shutil.copy(ROOT / "tests" / "data" / "format-1" / "new.csv", tmp_path / "a.csv")
    path.write_text(EVERY_KEY, encoding="utf-8")
    study = sb.load_study(path)
    assert study.name == "every key"
    assert {"lambda[b]", "R_hfr", "E_i_star", "R_cat[b]", "discrepancy[b]"} <= study.priors.keys()


def test_a_study_file_takes_the_keys_of_a_whole_cell():
    study = sb.load_study(ROOT / "tests" / "data" / "format-2" / "study.yaml")
    assert {"tortuosity", "R_interface", "E_R_hfr", "rate_R_hfr", "voltage_offset"} <= {
        *study.priors
    }
    assert study.fixed["temperature_error"] == 1


def test_the_citation_and_the_changelog_have_this_version():
    assert f"\nversion: {sb.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\n## {sb.__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert all(">=" in requirement for requirement in project["dependencies"])
