"""Delimited text from a spreadsheet, a script or any other program."""

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.table import Source, Table

NAME = "delimited text"


def recognises(source: Source) -> bool:
    return True


def read(source: Source) -> list[Table]:
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file. Save it as .xlsx or .csv.")
    if sum(character < "\t" for character in source.start) > 0.1 * len(source.start):
        raise InputError(
            "this is a binary file of unknown format. Export the spectrum from the instrument's "
            "program as text."
        )
    return find_tables(source.lines)
