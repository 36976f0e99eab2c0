"""RelaxIS text export, which has a row of conditions under its header."""

from sofc_bayes.spectra.delimited import standard_tables
from sofc_bayes.spectra.table import Source, Table

NAME = "RelaxIS"


def recognises(source: Source) -> bool:
    return source.start.lstrip('"').startswith("RelaxIS")


def read(source: Source) -> list[Table]:
    return standard_tables(source.lines)
