"""Text exported by Zahner Thales: a block of conditions, then a table."""

import re

from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.formats.zahner_binary import conditions
from sofc_bayes.spectra.table import Source, Table

NAME = "Zahner text"


def recognises(source: Source) -> bool:
    return bool(re.search(r"^(Potential|Current)\.+:", source.start, re.MULTILINE))


def read(source: Source) -> list[Table]:
    tables = find_tables(source.lines)
    current, temperature = (source.setting(rf"{key}\.*:(.*)") for key in ("Current", "Temperature"))
    stated = conditions(source.setting(r"Potential\.*:(.*)"), current, temperature)
    for table in tables:
        table.metadata |= stated
        table.standard = True
        table.set_area(source.number(r"\(area/cm\^2\):"), default=1.0)
        if len(tables) == 1:
            table.planned_points = source.number("Lines:")
    return tables
