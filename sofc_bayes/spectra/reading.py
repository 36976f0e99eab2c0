"""Read the spectra in a file, whichever instrument or spreadsheet wrote it."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike

from sofc_bayes.errors import InputError
from sofc_bayes.spectra import limits
from sofc_bayes.spectra.assembly import assemble
from sofc_bayes.spectra.formats import read_file
from sofc_bayes.spectra.spectrum import Spectrum
from sofc_bayes.spectra.table import SPECTRUM, DataTable


def read_spectra(path: str | PathLike[str], *, columns: object = None) -> list[Spectrum]:
    """The spectra in a file, one entry a sweep. The format is known by the content.

    `columns` settles what the file leaves open. It lists the role of each column in order, as in
    `["frequency", "real", "-imag"]`, or maps roles to headings or to column numbers from 1. The
    roles are frequency, omega, real, imag, modulus, phase, phase_rad and skip; a minus sign marks
    a column that holds the negative of the imaginary part or phase.
    """
    return read_file(path, SPECTRUM, lambda tables, name: _spectra(tables, name, columns))


def _spectra(tables: list[DataTable], format_name: str, columns: object) -> list[Spectrum]:
    spectra: list[Spectrum] = []
    refusals: list[tuple[str, InputError]] = []
    for table in tables:
        sheet = table.metadata.get("sheet")
        place = f'sheet "{sheet}"' if sheet else "a table"
        try:
            found = assemble(table, format_name, columns)
        except InputError as error:
            # A workbook often has sheets of other things.
            if not sheet or "over the limit" in error.cause:
                raise
            refusals.append((place, InputError(f"{place}: {error.cause}", line=error.line)))
            continue
        if not found:
            refusals.append((place, _too_few(format_name)))
        spectra += found
        limits.enforce(len(spectra), limits.SWEEPS, "sweeps")
    if not spectra:
        raise refusals[0][1] if refusals else _too_few(format_name)
    skipped = tuple(
        f"Left out {place}: no spectrum was found in it." for place in dict(refusals[:10])
    )
    return [replace(spectrum, warnings=spectrum.warnings + skipped) for spectrum in spectra]


def _too_few(format_name: str) -> InputError:
    return InputError(
        f"no spectrum was found (read as {format_name}). It takes at least "
        f"{limits.FEWEST_POINTS} rows of frequency with real and imaginary part, or with modulus "
        "and phase. Check that this is an impedance measurement, and that the file is complete."
    )
