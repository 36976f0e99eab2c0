"""Other people's spectra go through init and fit, with only their conditions typed in.

The conditions are assumptions, where the source does not give them.
"""

import json
import re

import numpy as np
import pytest
from ruamel.yaml import YAML

import sofc_bayes as sb
from sofc_bayes.analysis.cautions import GRAVE
from tests.studies import run

pytestmark = pytest.mark.slow

KEYS = ("area", "support_thickness", "temperature", "steam", "unit")
EPFL = ("12.56 cm2", "300 um", "780 degC", "10 %", "ohm")
CONDITIONS = {
    "757C_50H2_100O2_EIS.csv": ("16 cm2", "300 um", "757 degC", "50 %", "ohm m2"),
    "eis_button_sofc_with_title.csv": ("0.5 cm2", "500 um", "750 degC", "3 %", "ohm"),
    "eis_planar_sofc1.csv": ("100 cm2", "400 um", "720 degC", "3 %", "ohm"),
    "eis_planar_mess.ism": ("100 cm2", "400 um", "720 degC", "30 %", "ohm"),
    **{f"epfl_day{day}.txt": EPFL for day in (1, 3, 4)},
}


def filled(draft, conditions):
    answers = dict(zip(KEYS, conditions, strict=True))
    answers |= {"pressure": "1 atm", "nitrogen": "0 %", "current": "0 A"}
    return re.sub(r"(?m)^( +(\w+):[^#\n]*)FILL_IN", lambda m: m[1] + answers[m[2]], draft)


@pytest.mark.parametrize("name", CONDITIONS)
def test_init_then_fit(name, shared, tmp_path):
    drafted = run("init", shared / "measured" / name, cwd=tmp_path)
    assert drafted.returncode == 0, drafted.stderr
    study = tmp_path / "study.yaml"
    study.write_text(filled(study.read_text("utf-8"), CONDITIONS[name]), "utf-8")
    fitted = run("fit", study, "-o", tmp_path / "out", "--seed", 1)
    assert fitted.returncode in ((0, 3) if "mess" in name else (0,)), fitted.stderr
    summary = json.loads((tmp_path / "out" / "summary.json").read_bytes())
    warnings = {warning["code"]: warning["message"] for warning in summary["warnings"]}
    print(f"\n{name}: {summary['seconds']['total']:.0f} s, warnings {list(warnings)}", end="")
    assert (tmp_path / "out" / "report.html").is_file()
    assert ("no_arc" in warnings) == ("mess" in name)
    if name.startswith(("757C", "eis_button")):
        assert not warnings.keys() & set(GRAVE)
    if "sofc1" in name:
        assert any("outliers" in note.lower() for note in summary["notes"])


def test_the_epfl_spectra_as_an_ageing_series(shared, tmp_path):
    files = [shared / "measured" / f"epfl_day{day}.txt" for day in (1, 3, 4)]
    assert run("init", "--anode-only", *files, cwd=tmp_path).returncode == 0
    study = tmp_path / "study.yaml"
    text = filled(study.read_text("utf-8"), EPFL) + "shared: [steam]\n"
    study.write_text(
        re.sub(r"(?m)^( +)name: epfl_day(\d)", r"\g<0>\n\1time: \2 days", text), "utf-8"
    )
    fitted = run("fit", study, "-o", tmp_path / "out", "--seed", 1)
    assert fitted.returncode == 0, fitted.stderr
    summary = json.loads((tmp_path / "out" / "summary.json").read_bytes())
    print(f"\nageing: {summary['seconds']['total']:.0f} s", end="")
    assert {f"i_star[{file.stem}]" for file in files} <= summary["parameters"].keys()
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "A change in anything else would be read as a change in those." in page


@pytest.mark.parametrize("left_out", [2, 5, 14])
def test_the_cathode_series_predicts_a_spectrum_that_was_left_out(shared, left_out):
    path = shared / "measured" / "cathode" / "study.yaml"
    keys, whole = YAML(typ="safe").load(path), sb.load_study(path)
    spectra = [each | {"file": str(path.parent / each["file"])} for each in keys["spectra"]]
    conditions = {name: spectra[left_out][name] for name in ("temperature", "oxygen")}
    del spectra[left_out]
    result = sb.fit(sb.make_study(**keys | {"cell": {}, "spectra": spectra}), seed=1, workers=1)
    frequency, z = whole.data(whole.spectra[left_out])
    sweeps = result.predict(frequency, measured=True, **conditions)
    lower, upper = np.quantile(np.hstack([sweeps.real, sweeps.imag]), [0.025, 0.975], axis=0)
    data = np.hstack([z.real, z.imag])
    held = np.mean((lower < data) & (data < upper))
    reach = np.mean((upper - lower) / 2 / np.tile(abs(z), 2))
    miss = np.mean(abs(result.predict(frequency, **conditions).mean(axis=0) / z - 1))
    print(f"\n{conditions}: {held:.0%} held, bands of ±{reach:.1%}, missed by {miss:.2%}", end="")
    assert held > 0.9 and reach < 0.05 and miss < 0.02
