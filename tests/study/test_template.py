import io
import re
import shutil
import sys
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.reading import read_spectra
from sofc_bayes.study import collecting
from sofc_bayes.study.presets import Model
from sofc_bayes.study.template import draft_study
from sofc_bayes.workflow.studies import load_study
from tests.spectra.instruments import CURVES, GAMRY, IMPEDANCE, ism, rows, workbook

ANSWERS = {
    "area": "16 cm2",
    "support_thickness": "300 um",
    "temperature": "780 C",
    "pressure": "1 atm",
    "mean": "3 %",
    "nitrogen": "0 %",
    "current": "0 A",
}


def filled(text, **answers):
    answers = ANSWERS | answers
    return re.sub(r"(\w+): FILL_IN", lambda blank: f"{blank[1]}: {answers[blank[1]]}", text)


@pytest.fixture
def drafted(tmp_path):
    """Draft a study, type in the answers, and load it."""

    def drafted(*files, conditions=None, whole_cell=True, **answers):
        folder = tmp_path / "studies"
        text = draft_study(files, folder, conditions=conditions, whole_cell=whole_cell)
        folder.mkdir(exist_ok=True)
        (folder / "study.yaml").write_text(filled(text, **answers), "utf-8")
        return load_study(folder / "study.yaml")

    return drafted


@pytest.fixture
def with_metadata(monkeypatch, data):
    """The draft for a spectrum of about 0.3 Ω whose file holds this metadata."""
    (read,) = read_spectra(data / "button.csv")

    def with_metadata(**metadata):
        spectrum = replace(read, impedance=read.impedance * 1e4, unit="ohm", metadata=metadata)
        monkeypatch.setattr(collecting, "read_measurements", lambda path: [spectrum])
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


def test_the_draft_is_of_a_whole_cell_whose_flow_may_be_unknown(drafted, data):
    study = drafted(data / "button.csv")
    assert study.model.whole_cell
    assert "fuel_flow" in study.priors
    assert study.fixed["oxygen"] == 0.21


def test_the_draft_of_an_anode(drafted, data):
    study = drafted(data / "button.csv", whole_cell=False)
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


@pytest.mark.parametrize(
    ("count", "names"), [(2, ["run-1", "run-2"]), (12, [f"run-{n + 1}" for n in range(12)])]
)
def test_sweeps(drafted, data, tmp_path, count, names):
    header, *points = (data / "button.csv").read_text("utf-8").splitlines(keepends=True)
    (tmp_path / "run.csv").write_text("".join([header, *points * count]), "utf-8")
    assert [each.name for each in drafted(tmp_path / "run.csv").spectra] == names


def test_outliers_and_an_unknown_unit(drafted, data, tmp_path):
    points = np.loadtxt(data / "button.csv", delimiter=",", skiprows=1)
    points[[0, 1, 2, 3, 30], 1] *= [1.6, 0.5, 1.5, 0.6, 1.3]
    np.savetxt(tmp_path / "spoilt.txt", points)
    study = drafted(tmp_path / "spoilt.txt", unit="ohm m2")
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
        ({"voltage": -0.8}, "voltage: 0.8 V"),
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


def test_points_that_the_instrument_marks_are_excluded(drafted, tmp_path):
    (tmp_path / "a.ism").write_bytes(ism([1000, 990, 460, 940, *[998] * 21]))
    assert np.flatnonzero(~drafted(tmp_path / "a.ism").spectra[0].used).tolist() == [2, 3]


@pytest.fixture
def series(tmp_path):
    """A folder with three synthetic spectra that state no unit."""
    folder = tmp_path / "data"
    folder.mkdir()
    for size, name in enumerate(("s1", "s2", "s10"), start=1):
        text = "f (Hz),Z',Z''\n" + rows("{f},{re},{im}", impedance=size * IMPEDANCE)
        (folder / f"{name}.csv").write_text(text)
    return folder


def stated(study, name):
    return [study.entries[each.labels[name]].value for each in study.measurements]


def test_a_series_asks_for_each_thing_once(drafted, series):
    asked = re.findall(r"(\w+): FILL_IN", draft_study(series, series))
    assert sorted(asked) == sorted([*ANSWERS, "unit"])
    study = drafted(series, unit="ohm cm2")
    assert [each.name for each in study.spectra] == ["s1", "s2", "s10"]
    np.testing.assert_allclose(study.spectra[2].impedance, 3e-4 * IMPEDANCE, rtol=1e-5)
    assert [label for label in study.priors if label.startswith("steam[")] == []


def test_a_folder_gives_its_spectra_and_curves_and_names_the_rest(drafted, series):
    (series / "iv.DTA").write_bytes(CURVES["gamry"])
    (series / "notes.txt").write_text("Furnace repaired.")
    shutil.copy(series / "s1.csv", series / "s1.txt")
    study = drafted(series, unit="ohm cm2", mean="50 %")
    assert (len(study.spectra), [each.name for each in study.curves]) == (3, ["iv"])
    assert re.findall(r"Left out (\S+):", draft_study(series, series)) == ["notes.txt", "s1.txt"]
    with pytest.raises(InputError, match="only a whole cell"):
        draft_study(series, series, whole_cell=False)
    with pytest.raises(InputError, match="no spectrum"):
        draft_study([series / "s1.csv", series / "notes.txt"], series)


def assert_has_conditions(study):
    assert stated(study, "temperature") == pytest.approx([1023.15, 1073.65, 1023.15])
    assert stated(study, "steam") == pytest.approx([0.2, 0.045, 0.5])


def test_a_workbook_with_a_row_of_units_and_cells_shown_in_per_cent(drafted, series):
    cells = [["file", "T", "steam (%)"], [None, "°C"], ["s1", 750, 0.2], ["s2", 800.5, 0.045]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(log=[*cells, ["s10", 750, 0.5]])))
    for cell in book["log"]["C"][2:]:
        cell.number_format = "0.0%"
    book.save(series / "log.xlsx")
    assert_has_conditions(drafted(series, unit="ohm cm2"))


def test_a_small_share_under_a_heading_in_per_cent_stays_small(drafted, series):
    (series / "t.csv").write_text("file,H2O (%),I (A),U (V)\ns1,0.5,0,1\ns2,1,1,0.9\ns10,1,2,0.8")
    study = drafted(series, unit="ohm cm2")
    assert stated(study, "steam") == pytest.approx([0.005, 0.01, 0.01])
    assert [each.voltage for each in study.spectra] == [1, 0.9, 0.8]


def test_a_table_in_a_folder_brings_its_files_from_below(drafted, series):
    (series.parent / "t.csv").write_text("file,T (K)\ndata/s2.csv,1000\ndata\\s1,1100\n")
    (series.parent / "notes.txt").write_text("Furnace repaired.")
    assert [each.name for each in drafted(series.parent, unit="ohm cm2").spectra] == ["s2", "s1"]


def test_flows_of_each_gas_give_the_fractions_and_the_fuel_flow(drafted, series):
    (series / "t.csv").write_text("file,H2 (sccm),H2O (sccm),N2 (sccm)\ns1,60,120,120\ns2,75,25,0")
    study = drafted(conditions=series / "t.csv", unit="ohm cm2")
    assert stated(study, "steam") + stated(study, "nitrogen") == pytest.approx([0.4, 0.25, 0.4, 0])
    assert stated(study, "fuel_flow") == pytest.approx(np.array([300, 100]) / 22414 / 60, rel=1e-4)


def test_named_files_take_their_rows_and_what_the_table_lacks_is_asked_for(drafted, series):
    (series / "t.csv").write_text("file,name,T (K)\ns1,first,1000\ns2,,\ns10,last,1100\n")
    files = [series / name for name in ("s2.csv", "s1.csv", "t.csv")]
    study = drafted(*files, conditions=series / "t.csv", unit="ohm cm2", temperature="1050 K")
    assert [each.name for each in study.spectra] == ["first", "s2"]
    assert stated(study, "temperature") == [1000, 1050]


@pytest.mark.parametrize(
    ("table", "cause", "line"),
    [
        ("file,T (°C)\ns1.csv,750\ns3.csv,800\n", r"no file .*s3\.csv\. Did you mean", 3),
        ("file,T\ns1.csv,750\n", 'no unit. Write "750 degC"', 2),
        ("file,T (°C)\ns1.csv,hot\n", "temperature is", 2),
        ("file,T (°C)\ns1.csv,750\ns1,800\n", "already has a row", 3),
        ("file,T (°C)\ns1.csv,750\n,800\n", "names no file", 3),
        ("file,T (°C)\ns1.csv,750\ns2.csv,750\ns10.csv,750,5\n", "line 4: there are more", None),
        ("file,H2 (%),H2O (%)\ns1.csv,90,20\n", "sum to 110", 2),
        ("file,flow (ml/min)\ns1.csv,200\n", "plain volume", 2),
        ("file,H2O,N2\ns1.csv,0.5,50\n", "steam could be a fraction", None),
        ("file,sweep\ns1.csv,2\n", "holds 1", 2),
        ("file,area (cm2)\ns1.csv,1\ns2.csv,2\n", "one cell", None),
        pytest.param(
            "file,T (K)\n" + "s1.csv,1000\n" * 100_000, "over the limit", None, id="large"
        ),
        ("T (°C),steam\n750,0.2\n", "not a table of conditions", None),
    ],
)
def test_a_faulty_table_is_refused_with_the_cause(series, table, cause, line):
    (series / "t.csv").write_text(table, "utf-8")
    with pytest.raises(InputError, match=cause) as caught:
        draft_study([], series, conditions=series / "t.csv")
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("dates", "currents", "lines"),
    [
        (["2/21/2024", "2/23/2024"], [-2.5, -2.51], ["# time: 0 h", "# time: 48 h"]),
        (["2/21/2024", "2/23/2024"], [-2.5, -5], ["# time: 0 h", "# time: 48 h"]),
        (["2/21/2024", "2/21/2024"], [-2.5, -2.5], ["# time: 0 h", "# time: 0 h"]),
        (["3/12/2024", "3/13/2024"], [-2.5, -2.5], ["# time: 0 h", "# time: 24 h"]),
        (["12/3/2024", "13/3/2024"], [-2.5, -2.5], ["# time: 0 h", "# time: 24 h"]),
    ],
)
def test_times_are_used_only_for_what_is_clearly_ageing(tmp_path, dates, currents, lines):
    files = [tmp_path / "a.DTA", tmp_path / "b.DTA"]
    for file, date, current in zip(files, dates, currents, strict=True):
        text = GAMRY.replace("2/21/2024", date).replace("\t2.5\t", f"\t{current}\t")
        file.write_text(text, "utf-8")
    assert re.findall(r"(?m)^ +((?:# )?time: \S+ h)", draft_study(files, tmp_path)) == lines


def test_a_script_may_add_times_to_a_draft_whose_files_record_them(tmp_path):
    files = [tmp_path / "a.DTA", tmp_path / "b.DTA"]
    for file, date in zip(files, ("2/21/2024", "2/23/2024"), strict=True):
        file.write_text(GAMRY.replace("2/21/2024", date), "utf-8")
    draft = filled(draft_study(files, tmp_path))
    timed = re.sub(r"(?m)^( +)name: ([ab])$", r"\g<0>\n\1time: \2", draft)
    timed = timed.replace("time: a", "time: 100 h").replace("time: b", "time: 150 h")
    for text, hours in ((draft, [0, 48]), (timed, [100, 150])):
        (tmp_path / "study.yaml").write_text(text, "utf-8")
        assert [each.time / 3600 for each in load_study(tmp_path / "study.yaml").spectra] == hours


def test_the_measured_ageing_series_gets_its_times(drafted, shared):
    study = drafted(*(shared / "measured" / f"epfl_day{day}.txt" for day in (1, 3, 4)), mean="40 %")
    assert [each.time / 3600 for each in study.spectra] == pytest.approx([0, 47.4, 73.7], abs=0.05)


def gamry_series(folder, currents):
    for day, current in enumerate(currents):
        text = GAMRY.replace("2/21/2024", f"2/2{day + 1}/2024").replace("\t2.5\t", f"\t{current}\t")
        (folder / f"day{day}.DTA").write_text(text, "utf-8")
    return sorted(folder.glob("*.DTA"))


@pytest.mark.parametrize(("currents", "is_ageing"), [([0, -4, -8], False), ([-4, -4.02, -4], True)])
def test_the_draft_and_the_study_agree_on_what_is_ageing(drafted, tmp_path, currents, is_ageing):
    files = gamry_series(tmp_path, currents)
    assert ("they are an ageing series" in draft_study(files, tmp_path)) == is_ageing
    times = [each.time for each in drafted(*files, mean="20 %").spectra]
    assert times == ([0, 86400, 172800] if is_ageing else [None] * 3)


def test_currents_of_unknown_sign_that_differ_are_each_asked_for(tmp_path):
    text = draft_study(gamry_series(tmp_path, [4, 8]), tmp_path)
    assert re.findall(r"current: FILL_IN +# the file has (\S+)", text) == ["4", "8"]


@pytest.mark.parametrize(
    ("header", "block"),
    [
        ("f (Hz),Z' (ohm),Z'' (ohm),time (h)\n", "{f},{re},{im},HOURS"),
        ("f (Hz),Z' (ohm),Z'' (ohm),timestamp\n", "{f},{re},{im},2024-02-DAY 10:00"),
        ("", "t = HOURS h\nf (Hz),Z' (ohm),Z'' (ohm)\n"),
        ("", "Date and time: DAY/02/2024 10:00\nf (Hz),Z' (ohm),Z'' (ohm)\n"),
    ],
)
def test_a_file_of_many_sweeps_is_drafted_with_its_times(drafted, tmp_path, header, block):
    body = rows(block) if header else block + rows("{f},{re},{im}")
    sweeps = (body.replace("HOURS", str(24 * n)).replace("DAY", f"{n + 3:02}") for n in range(12))
    (tmp_path / "run.csv").write_text(header + "".join(sweeps))
    times = [each.time / 86400 for each in drafted(tmp_path / "run.csv").spectra]
    assert times == list(range(12))


@pytest.mark.parametrize(
    ("stems", "name"),
    [(["cell7_700C", "cell7_750C"], "cell7"), (["day1", "day2"], "day"), (["a", "b"], "a to b")],
)
def test_the_study_is_named_after_the_data(series, stems, name):
    files = [shutil.copy(series / "s1.csv", series / f"{stem}.csv") for stem in stems]
    assert f"\nname: {name}\n" in draft_study(files, series)


def test_a_series_in_oxygen_with_no_fuel_is_a_row_of_arcs(drafted, series):
    (series / "t.csv").write_text("file,T (K),pO2 (atm)\ns1,900,1\ns2,900,0.21\ns10,800,0.21")
    study = drafted(series, unit="ohm cm2")
    assert not study.parts.has_anode
    assert stated(study, "oxygen") == pytest.approx([1, 0.21, 0.21])
    assert "whole_cell: true" in draft_study(series, series, arcs=False)


def test_an_electrolyte_supported_cell_with_ceria_gets_its_priors(drafted, series):
    table = "file,anode,electrolyte thickness (µm),H2O (%)\ns1,Ni-GDC,90,20\ns2,Ni-GDC,90,50"
    (series / "t.csv").write_text(table, "utf-8")
    study = drafted(series / "t.csv", unit="ohm cm2", anode_thickness="25 um")
    assert study.prior_sets == ("literature", "electrolyte_supported", "ni_gdc")
    assert study.fixed["electrolyte_thickness"] == pytest.approx(90e-6)
    assert stated(study, "steam") == pytest.approx([0.2, 0.5])


def test_a_series_may_change_its_fuel_and_its_inert_gas(drafted, series):
    table = "file,fuel\ns1,80% H2 + 20% H2O\ns2,H2:H2O:He = 2:1:1\ns10,CO + 40% CO2"
    (series / "t.csv").write_text(table)
    study = drafted(series / "t.csv", unit="ohm cm2")
    assert stated(study, "steam") + stated(study, "nitrogen") == [0.2, 0.25, 0.4, 0, 0.25, 0]
    labels = [study.spectra[1].labels["nitrogen"], study.spectra[2].labels["steam"]]
    assert [label.partition("[")[0] for label in labels] == ["helium", "carbon_dioxide"]


def test_a_flow_that_could_feed_no_such_cell_is_refused(drafted, series):
    (series / "t.csv").write_text("file,flow (sccm)\ns1,1.2")
    with pytest.raises(InputError, match="far too small for a solid oxide cell of 16 cm²"):
        drafted(series / "t.csv", unit="ohm cm2")


def test_a_stack_is_asked_for_its_cells_and_read_as_one_of_them(drafted, series):
    (series / "iv.csv").write_text(
        "I (A),U (V)\n" + "".join(f"{i},{5 - i / 8}\n" for i in range(9))
    )
    (series / "t.csv").write_text("file,I (A),stack voltage (V)\ns1,0,5\niv,,\n")
    study = drafted(series / "t.csv", unit="ohm", cells="5", mean="20 %")
    assert (study.spectra[0].voltage, study.curves[0].voltage[-1]) == pytest.approx((1, 0.8))
    np.testing.assert_allclose(study.spectra[0].impedance, IMPEDANCE / 5, rtol=1e-5)
