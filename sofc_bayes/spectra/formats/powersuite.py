"""PowerSuite text: three columns, with no units in their headings."""

import re

from sofc_bayes.spectra.delimited import standard_tables
from sofc_bayes.spectra.table import Source, Table

NAME = "PowerSuite"


def recognises(source: Source) -> bool:
    return bool(re.match(r"Frequency\t Zre\t Zimg\s", source.start))


def read(source: Source) -> list[Table]:
    return standard_tables(source.lines)
