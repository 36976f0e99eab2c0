"""A program written against a release keeps working: the interface only grows."""

import json
import tomllib
from pathlib import Path

import pytest

import sofc_bayes as sb
from tests.promises import interface

RECORDED = json.loads(interface.RECORD.read_text(encoding="utf-8"))
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def present():
    return interface.present()


@pytest.mark.parametrize("name", RECORDED["functions"])
def test_arguments_keep_their_places_and_defaults(name, present):
    before, now = RECORDED["functions"][name], present["functions"][name]
    assert {key: now.get(key) for key in before} == before
    assert [key for key in now.keys() - before.keys() if now[key][1] == "required"] == []


@pytest.mark.parametrize("name", RECORDED["sets"])
def test_no_name_key_or_flag_is_lost(name, present):
    assert set(RECORDED["sets"][name]) <= set(present["sets"][name])


def test_the_record_is_up_to_date(present):
    assert present == RECORDED, "Record the additions with: python -m tests.promises.interface"
    assert all(
        set(names.split()) == set(present["sets"][k]) for k, names in interface.MEMBERS.items()
    )


def test_every_public_name_is_in_the_manual_and_has_a_docstring():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    names = [name for name in sb.__all__ if name != "__version__"]
    assert [name for name in names if f"`{name}`" not in manual] == []
    assert [name for name in names if not getattr(sb, name).__doc__] == []


def test_the_citation_has_this_version():
    assert f"\nversion: {sb.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert all(">=" in requirement for requirement in project["dependencies"])
