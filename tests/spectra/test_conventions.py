"""Nothing is guessed silently: signs, units, rad/s, the order of columns, and sweeps."""

import re

import numpy as np
import pytest
from ruamel.yaml import YAML

from sofc_bayes.errors import InputError
from tests.spectra.instruments import FREQUENCY, IMPEDANCE, assert_is_cell, cell, rows

HEADER = "f (Hz),Z' (ohm),Z'' (ohm)\n"
POINT = "{f},{re},{im}"


def offered_columns(doubt):
    keys = re.findall(r"`(columns: .*?)`", doubt)
    return [YAML(typ="safe").load(key)["columns"] for key in keys]


@pytest.mark.parametrize(
    ("header", "template", "said"),
    [
        ("f,real,imag\n", "{f},{re},{neg}", "as −Im Z"),
        ("f,real,imag\n", "{f},{re},{im}", "as Im Z"),
        ("f,modulus,phase\n", "{f},{mod},{rad}", "radians"),
        ("omega,Z',Z''\n", "{w},{re},{im}", "divided by 2π"),
        ("", "{f},{re},{neg}", "as −Im Z"),
        ("", "{re},{im},{f}", "column 3 was read as frequency"),
        ("", "{f},{im},{re}", "columns 3 and 2"),
        ("", "{f},{mod},{deg}", "modulus and phase"),
        ("Frequency (Hz) vs impedance\n", "{f},{re},{im}", "No header"),
    ],
)
def test_what_is_inferred_is_said(read, header, template, said):
    (spectrum,) = read(header + rows(template))
    assert_is_cell(spectrum)
    assert said in " ".join(spectrum.notes)
    assert (spectrum.unit, spectrum.doubts) == (None, ())


@pytest.mark.parametrize(
    ("header", "template"),
    [
        (HEADER, "{f},{re},{neg}"),
        ("f,Z',Z''\n", "{w},{re},{im}"),
        ("a,b,c\n", POINT),
        ("", "{n},{f},{re},{im},{mod}"),
    ],
)
def test_doubt_offers_a_key_that_settles_it(read, header, template):
    content = header + rows(template)
    (doubt,) = read(content)[0].doubts
    (spectrum,) = read(content, offered_columns(doubt)[-1])
    assert_is_cell(spectrum)
    assert spectrum.doubts == spectrum.warnings == ()


def test_sign_is_in_doubt_when_the_points_are_too_few_to_show_it(read):
    (spectrum,) = read("f,real,imag\n" + rows("{f},{re},{neg}", FREQUENCY[8:12]))
    assert "-imag" in spectrum.doubts[0]


def test_noisy_sign_is_never_settled_wrongly(read):
    rng = np.random.default_rng(3)
    for _ in range(40):
        f = np.logspace(rng.uniform(2, 6), rng.uniform(-2, 1), rng.integers(8, 60))
        z = cell(f) + 2j * np.pi * f * 10 ** rng.uniform(-8, -5)
        z *= 1 + 10 ** rng.uniform(-3, -1.5) * (rng.normal(size=(len(f), 2)) @ [1, 1j])
        (spectrum,) = read("f,real,imag\n" + rows(rng.choice([POINT, "{f},{re},{neg}"]), f, z))
        assert spectrum.doubts or np.allclose(spectrum.impedance, z, rtol=1e-5)


def test_study_overrules_the_data_with_a_warning(read):
    (spectrum,) = read(rows("{f},{re},{neg}"), ["frequency", "real", "imag"])
    np.testing.assert_allclose(spectrum.impedance, IMPEDANCE.conj(), rtol=1e-5)
    assert "-imag" in spectrum.warnings[0]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (["frequency", "real", "imaj"], 'Did you mean "imag"'),
        (["frequency", "real"], "needs frequency"),
        (["frequency", "real", "real"], "twice"),
        ({"frequency": 1, "real": 2, "imag": 9}, "has 3"),
        ({"frequency": "freq", "real": 2, "imag": 3}, "not the heading"),
        (3, "Write a list"),
    ],
)
def test_bad_columns(read, columns, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + rows(POINT), columns)


def test_unit_stated_in_a_comment(read):
    (spectrum,) = read("# Synthetic data. Impedance in ohm cm2\nf,Z',Z''\n" + rows(POINT))
    assert (spectrum.unit, spectrum.synthetic) == ("ohm*cm^2", True)


def test_parts_in_different_units_are_brought_to_one(read):
    mixed = IMPEDANCE.real + 1000j * IMPEDANCE.imag
    (spectrum,) = read("f/Hz,Z'/ohm,Z''/mohm\n" + rows(POINT, impedance=mixed))
    assert_is_cell(spectrum)


@pytest.mark.parametrize("between", ["", "\n", HEADER, "\nSecond run\n" + HEADER])
@pytest.mark.parametrize("second", [FREQUENCY, FREQUENCY[::-1], FREQUENCY[:6], FREQUENCY * 1.01])
def test_sweeps_are_never_joined(read, between, second):
    one, two = read(HEADER + rows(POINT) + between + rows(POINT, second))
    assert_is_cell(one)
    assert_is_cell(two, second)


def test_sweeps_side_by_side(read):
    spectra = read("f,Z' a,Z'' a,f,Z' b,-Z'' b\n" + rows("{f},{re},{im},{f},{re},{neg}"))
    assert len(spectra) == 2
    for spectrum in spectra:
        assert_is_cell(spectrum)


def test_interleaved_sweeps_follow_their_numbers(read):
    first, second = read("sweep," + HEADER + rows(f"1,{POINT}\n2,{POINT}"))
    assert_is_cell(first)
    assert_is_cell(second)


def test_lead_in_belongs_to_its_sweep(read):
    frequency = np.concatenate([FREQUENCY[8:0:-1], FREQUENCY])
    spectra = read(HEADER + 2 * rows(POINT, frequency))
    assert [len(each.frequency) for each in spectra] == [33, 33]
