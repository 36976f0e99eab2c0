"""PowerSuite text: three columns, with no units in their headings."""

import re

from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.table import Source, Table

NAME = "PowerSuite"


def recognises(source: Source) -> bool:
    return bool(re.match(r"Frequency\t Zre\t Zimg\s", source.start))


def read(source: Source) -> list[Table]:
    tables = find_tables(source.lines)
    for table in tables:
        table.set_unit("ohm")
        table.standard = True
    return tables
