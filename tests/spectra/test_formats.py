import csv

import numpy as np
import pytest

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.formats import FORMATS
from sofc_bayes.spectra.reading import read_spectra
from tests.spectra.instruments import (
    FILES,
    FREQUENCY,
    GAMRY,
    IMPEDANCE,
    assert_is_cell,
    sheet_rows,
    workbook,
)


@pytest.mark.parametrize("name", FILES)
def test_each_format_is_known_by_its_content(read, name):
    format_name, unit, content = FILES[name]
    (spectrum,) = read(content)
    assert_is_cell(spectrum)
    assert (spectrum.format, spectrum.unit) == (format_name, unit)
    assert spectrum.warnings == spectrum.doubts == ()


def test_every_reader_has_a_file_here():
    assert {each.name for each in FORMATS} >= {name for name, _, _ in FILES.values()}


def test_real_instrument_files_read_as_listed(shared):
    with (shared / "formats/expected.tsv").open(encoding="utf-8", newline="") as file:
        expected = list(csv.DictReader(file, delimiter="\t"))
    assert len(expected) >= 29
    for row in expected:
        path = shared / "formats" / row["path"]
        if row["n_spectra"] == "0" or path.suffix == ".mpr":
            with pytest.raises(InputError, match="Export"):
                read_spectra(path)
            continue
        spectra = read_spectra(path)
        first = spectra[0]
        assert (len(spectra), len(first.real)) == (
            int(row["n_spectra"]),
            int(row["n_points_first"]),
        )
        assert first.doubts == (), path
        ends = [
            [float(row[f"{end}_{x}"]) for x in ("f_Hz", "re", "im")] for end in ("first", "last")
        ]
        points = np.column_stack([first.frequency, first.real, first.imag])
        np.testing.assert_allclose(points[[0, -1]], ends, rtol=1e-5, err_msg=str(path))


def test_measured_cells_leave_no_doubt(shared):
    paths = [path for path in (shared / "measured").glob("*.*") if path.suffix != ".md"]
    assert len(paths) >= 7
    for path in paths:
        (spectrum,) = read_spectra(path)
        assert spectrum.doubts == spectrum.warnings == (), path


def test_bare_imag_of_the_dtu_cell_is_found_to_be_negated(shared):
    (spectrum,) = read_spectra(shared / "measured/757C_50H2_100O2_EIS.csv")
    assert spectrum.unit is None
    assert np.median(spectrum.imag) < 0
    assert "−Im Z" in spectrum.notes[0]


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("gamry", {"area": 16e-4, "voltage": 0.85, "started": "2024-02-21T10:00:00"}),
        ("zahner_ism", {"temperature": 1023.15, "started": "2024-02-01T10:00:00"}),
        ("zahner_text", {"voltage": 0.85}),
        ("biologic_three_electrodes", {}),
    ],
)
def test_conditions_are_kept_in_si(read, name, stated):
    metadata = read(FILES[name][2])[0].metadata
    stated = stated | {"current": 2.5}
    assert {key: metadata[key] for key in stated} == pytest.approx(stated)


def test_other_impedance_columns_are_named_and_can_be_chosen(read):
    content = FILES["biologic_three_electrodes"][2]
    assert "Re(Zce)/Ohm" in read(content)[0].notes[0]
    columns = {"frequency": 1, "real": "Re(Zce)/Ohm", "-imag": "-Im(Zce)/Ohm"}
    assert set(read(content, columns)[0].impedance) == {7.5 - 7.5j}


def test_aborted_run_keeps_its_complete_points(read):
    lines = GAMRY.splitlines(keepends=True)
    (spectrum,) = read("".join(lines[:-5]) + "EXPERIMENTABORTED\tTOGGLE\tT\tExperiment Aborted\n")
    assert_is_cell(spectrum, FREQUENCY[:-5])
    assert "aborted" in spectrum.warnings[0]


def test_every_sheet_is_read(read):
    content = workbook(a=sheet_rows(), notes=[["no", "spectrum"]], b=sheet_rows(2 * IMPEDANCE))
    first, second = read(content)
    assert (first.metadata["sheet"], second.metadata["sheet"]) == ("a", "b")
    np.testing.assert_allclose(second.impedance, 2 * IMPEDANCE)


def test_damaged_sheet_does_not_cost_the_others(read):
    (spectrum,) = read(workbook(draft=[["f", "Z'", "Z''"], [1, 2]], cell=sheet_rows()))
    assert_is_cell(spectrum)
    assert 'sheet "draft"' in spectrum.warnings[0]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"BIO-LOGIC MODULAR FILE\x1a" + bytes(99), "Export as Text"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as .xlsx"),
        (b"EXPLAIN\nTAG\tCV\nCURVE\tTABLE\n\t0\t1\t2\n", "no ZCURVE"),
        (bytes(range(8)) * 50, "binary file"),
    ],
)
def test_other_files_are_refused_with_advice(read, content, advice):
    with pytest.raises(InputError, match=advice):
        read(content)
