"""Read the spectra in a file."""

from __future__ import annotations

import re
from os import PathLike

import numpy as np

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.spectrum import Spectrum, parse_impedance_unit
from sofc_bayes.spectra.text import read_text


def read_spectra(path: str | PathLike[str], *, columns: object = None) -> list[Spectrum]:
    """The spectra in a comma-separated file of frequency, real part and imaginary part."""
    text = read_text(path, 50_000_000)
    rows = [line for line in text.split("\n") if re.match(r"[-+.\d]", line)]
    try:
        frequency, real, imag = np.loadtxt(rows, delimiter=",", usecols=(0, 1, 2), unpack=True)
    except ValueError as error:
        raise InputError(str(error), path) from None
    unit = re.search(r"\((ohm[^)]*)\)", text, re.IGNORECASE)
    known = parse_impedance_unit(unit[1]) if unit else None
    return [Spectrum(frequency, real + 1j * imag, known, synthetic="synthetic" in text.lower())]
