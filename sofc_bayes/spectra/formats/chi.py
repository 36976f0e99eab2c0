"""CH Instruments text: settings, then a table."""

import re

from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.table import Source, Table

NAME = "CH Instruments"


def recognises(source: Source) -> bool:
    return bool(
        re.search(r"^(A\.C\. Impedance|Instrument Model: *CHI)", source.start, re.MULTILINE)
    )


def read(source: Source) -> list[Table]:
    tables = find_tables(source.lines)
    for table in tables:
        table.planned_last_frequency = source.number(r"Low Frequency \(Hz\) *=")
    return tables
