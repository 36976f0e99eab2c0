"""A damaged file is refused or read in part with a warning. It never gives a wrong point."""

import numpy as np
import pytest

from sofc_bayes.errors import InputError
from sofc_bayes.spectra import limits
from tests.spectra.instruments import FILES, FREQUENCY, IMPEDANCE, assert_is_cell, rows, workbook

#: These say nothing of their length, so a cut between two points leaves a sound, shorter file.
UNCOUNTED = {"autolab_nova", "ivium_text", "powersuite", "parstat", "palmsens_text", "relaxis"}
UNCOUNTED |= {"csv", "no_header"}
HEADER = "f (Hz),Z' (ohm),Z'' (ohm)\n"


def outcome(read, content):
    """How many points were read, how many are wrong and whether the user is told; or None."""
    try:
        spectra = read(content)
    except InputError as error:
        assert error.file is not None
        return None
    frequency = np.concatenate([each.frequency for each in spectra])
    impedance = np.concatenate([each.impedance for each in spectra])
    same = np.isclose(frequency[:, None], FREQUENCY, rtol=1e-4, atol=0)
    same &= np.isclose(impedance[:, None], IMPEDANCE, rtol=1e-4, atol=0)
    wrong = 0 if all(each.doubts for each in spectra) else np.sum(~same.any(axis=1))
    return len(frequency), wrong, all(each.warnings or each.doubts for each in spectra)


@pytest.mark.parametrize("name", FILES)
def test_truncated(read, name):
    content = FILES[name][2]
    cuts = np.random.default_rng(1).integers(len(content), size=25).tolist()
    for cut in [*cuts, *range(len(content) - 16, len(content))]:
        if result := outcome(read, content[:cut]):
            points, wrong, told = result
            assert not wrong, cut
            assert told or points == len(FREQUENCY) or name in UNCOUNTED, cut


@pytest.mark.parametrize("name", FILES)
def test_garbled(read, name):
    rng = np.random.default_rng(2)
    for _ in range(25):
        content = bytearray(FILES[name][2])
        start = rng.integers(len(content) - 24)
        content[start : start + 24] = rng.bytes(24)
        if result := outcome(read, bytes(content)):
            points, wrong, told = result
            assert not wrong, start
            assert told or points == len(FREQUENCY), start


@pytest.mark.parametrize("content", [b"", b" \r\n\r\n", b"\xef\xbb\xbf", b"\xff\xfe", HEADER])
def test_empty(read, content):
    with pytest.raises(InputError, match=r"empty|no spectrum"):
        read(content)


@pytest.mark.parametrize("header", [HEADER, ""])
@pytest.mark.parametrize("row", [0, 7, 24])
@pytest.mark.parametrize("cell", ["", "NaN", "inf", "n/a", "#VALUE!", "about 5", "1e999", "-5"])
def test_bad_cell_costs_one_point_and_names_its_line(read, header, row, cell):
    lines = rows("{f},{re},{im}").splitlines(keepends=True)
    lines[row] = cell + lines[row][12:]
    (spectrum,) = read(header + "".join(lines))
    assert_is_cell(spectrum, np.delete(FREQUENCY, row))
    assert f"line {row + 1 + bool(header)}:" in spectrum.warnings[0]


def test_lost_line_does_not_shift_the_columns_of_an_autolab_file(read):
    lines = FILES["autolab_fra"][2].splitlines(keepends=True)
    with pytest.raises(InputError, match="out of step"):
        read(b"".join(lines[:100] + lines[101:]))


def test_wiped_phases_of_a_zahner_file_are_left_out(read):
    content = bytearray(FILES["zahner_ism"][2])
    phases = 12 + 2 * 8 * len(FREQUENCY)
    content[phases : phases + 16] = bytes(16)
    (spectrum,) = read(bytes(content))
    assert_is_cell(spectrum, FREQUENCY[2:])
    assert spectrum.warnings


def test_frequency_out_of_order_is_named(read):
    frequency = np.where(np.arange(25) == 9, 1.234, FREQUENCY)
    (spectrum,) = read(HEADER + rows("{f},{re},{im}", frequency))
    assert "out of order at line 12" in spectrum.notes[-1]


def test_cells_with_units_are_refused_by_line(read):
    with pytest.raises(InputError, match="no unit in the cells") as caught:
        read(HEADER + rows("{f} Hz,{re} ohm,{im} ohm"))
    assert caught.value.line == 2


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("FILE_BYTES", 500, "MB"),
        ("LINES", 20, "lines"),
        ("LINE_LENGTH", 20, "characters in a line"),
        ("COLUMNS", 3, "columns"),
        ("CELLS", 50, "cells"),
        ("POINTS", 20, "points in a sweep"),
        ("SWEEPS", 2, "sweeps"),
    ],
)
def test_each_limit_is_named(read, monkeypatch, limit, value, words):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"limit of .*{words}"):
        read(HEADER.replace("\n", ",t\n") + 3 * rows("{f},{re},{im},0"))


def test_workbook_is_refused_before_it_is_unpacked(read, monkeypatch):
    content = workbook(big=[["same"] * 50] * 200)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 3 * len(content))
    with pytest.raises(InputError, match="when unpacked"):
        read(content)
