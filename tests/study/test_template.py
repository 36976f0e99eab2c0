import re
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.reading import read_spectra
from sofc_bayes.study import template
from sofc_bayes.study.loading import load_study
from sofc_bayes.study.schema import Model
from sofc_bayes.study.template import draft_study

ANSWERS = {
    "area": "16 cm2",
    "support_thickness": "300 um",
    "temperature": "780 C",
    "pressure": "1 atm",
    "mean": "3 %",
    "nitrogen": "0 %",
    "current": "0 A",
}


@pytest.fixture
def drafted(tmp_path):
    """Draft a study, type in the answers, and load it."""

    def drafted(*files, **answers):
        answers = ANSWERS | answers
        folder = tmp_path / "studies"
        text = draft_study(files, folder)
        folder.mkdir(exist_ok=True)
        text = re.sub(r"(\w+): FILL_IN", lambda blank: f"{blank[1]}: {answers[blank[1]]}", text)
        (folder / "study.yaml").write_text(text, "utf-8")
        return load_study(folder / "study.yaml")

    return drafted


@pytest.fixture
def with_metadata(monkeypatch, data):
    """The draft for a spectrum of about 0.3 Ω whose file holds this metadata."""
    (read,) = read_spectra(data / "button.csv")

    def with_metadata(**metadata):
        spectrum = replace(read, impedance=read.impedance * 1e4, unit="ohm", metadata=metadata)
        monkeypatch.setattr(template, "read_spectra", lambda path: [spectrum])
        return draft_study(["cell.dat"], ".")

    return with_metadata


def test_every_blank_is_asked_for_at_once(data, tmp_path):
    text = draft_study([data / "button.csv"], tmp_path)
    (tmp_path / "study.yaml").write_text(text, "utf-8")
    with pytest.raises(InputError, match="only you can fill") as caught:
        load_study(tmp_path / "study.yaml")
    asked = re.findall(r"line (\d+): (\w+)", str(caught.value))
    assert [key for _, key in asked] == [key.replace("mean", "steam") for key in ANSWERS]
    assert all(f"{key}: " in text.splitlines()[int(line) - 1] for line, key in asked)


def test_the_draft_suits_a_real_cell(drafted, data):
    study = drafted(data / "button.csv")
    extras = ("gas_conversion", "cathode")
    assert study.model == Model(
        transport="multicomponent", extras=extras, discrepancy=True, uneven_noise=True
    )
    assert study.priors["steam"].quantile([0.025, 0.975]) == pytest.approx([0.02, 0.04], abs=3e-4)
    assert (study.name, study.notes) == ("button", ())
    assert study.spectra[0].used.all()


@pytest.mark.parametrize(
    "stem",
    ["5% & _", "#a: b", "Zelle Ø 800 °C", "电池", "null", "[1] {x}, 'y'", " a\u202fb", "~a"],
)
def test_odd_file_names(drafted, data, tmp_path, stem):
    if ":" in stem and sys.platform == "win32":
        pytest.skip("Windows has no such names")
    (tmp_path / "studies").mkdir()
    file = shutil.copy(data / "button.csv", tmp_path / "studies" / f"{stem}.csv")
    assert drafted(file).spectra[0].file == f"{stem}.csv"


def test_files_of_one_name_are_told_apart(drafted, data, tmp_path):
    study = drafted(data / "button.csv", shutil.copy(data / "button.csv", tmp_path))
    assert [spectrum.name for spectrum in study.spectra] == ["button", "button (2)"]


@pytest.mark.parametrize(("count", "names"), [(2, ["run-1", "run-2"]), (11, ["run"])])
def test_sweeps(drafted, data, tmp_path, count, names):
    header, *rows = (data / "button.csv").read_text("utf-8").splitlines(keepends=True)
    (tmp_path / "run.csv").write_text("".join([header, *rows * count]), "utf-8")
    assert [each.name for each in drafted(tmp_path / "run.csv", sweep="7").spectra] == names


def test_wild_points_and_an_unknown_unit(drafted, data, tmp_path):
    rows = np.loadtxt(data / "button.csv", delimiter=",", skiprows=1)
    rows[[0, 1, 2, 3, 30], 1] *= [1.6, 0.5, 1.5, 0.6, 1.3]
    np.savetxt(tmp_path / "wild.txt", rows)
    study = drafted(tmp_path / "wild.txt", unit="ohm m2")
    assert study.model.likelihood == "student_t"
    assert np.flatnonzero(~study.spectra[0].used).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("metadata", "line"),
    [
        ({"area": 1.54e-4}, "area: 1.54 cm^2"),
        ({"temperature": 1023.15}, "temperature: 750 degC"),
        ({"temperature": 297.0}, "temperature: FILL_IN"),
        ({"current": -5.0, "voltage": 0.8}, "current: 5 A"),
        ({"current": 5.0, "voltage": -0.8}, "current: 5 A"),
        ({"current": 5.0, "voltage": 1.3}, "current: -5 A"),
        ({"current": 5.0, "voltage": 0.8}, "current: FILL_IN"),
        ({"current": 5.0}, "current: FILL_IN"),
        ({"current": -2e-6, "voltage": 1.1}, "current: 0 A"),
    ],
)
def test_what_the_file_tells_is_filled_in_when_it_is_clear(with_metadata, metadata, line):
    assert f" {line} " in with_metadata(**metadata)


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("757C_50H2_100O2_EIS.csv", "ohm m2"),
        ("eis_planar_sofc1.csv", "ohm"),
        ("eis_button_sofc_with_title.csv", None),
        ("eis_planar_mess.ism", None),
        *((f"epfl_day{day}.txt", None) for day in (1, 3, 4)),
    ],
)
def test_a_measured_file_needs_only_its_conditions(drafted, shared, name, unit):
    study = drafted(shared / "measured" / name, **({"unit": unit} if unit else {}))
    assert study.spectra[0].used.sum() > 50
    assert study.fixed["current"] >= 0
