"""RelaxIS text export, which has a row of conditions under its header."""

from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.table import Source, Table

NAME = "RelaxIS"


def recognises(source: Source) -> bool:
    return source.start.lstrip('"').startswith("RelaxIS")


def read(source: Source) -> list[Table]:
    tables = find_tables(source.lines)
    for table in tables:
        table.set_unit("ohm")
        table.standard = True
    return tables
