"""Parstat text, in which rows of direct-current data have a frequency of zero."""

from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.table import Source, Table

NAME = "Parstat"


def recognises(source: Source) -> bool:
    header = source.start.partition("\n")[0]
    return "Zre (ohms)" in header and "Elapsed Time (s)" in header


def read(source: Source) -> list[Table]:
    return find_tables(source.lines)
