"""Scribner ZPlot and ZView (.z), and the same layout as Autolab exports it."""

import re

from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.table import Source, Table

NAME = "ZPlot"


def recognises(source: Source) -> bool:
    return bool(re.match(r'"?(ZPLOT\d* ASCII|Z\w+ Data File)', source.start, re.IGNORECASE))


def read(source: Source) -> list[Table]:
    lines = source.lines
    header = next((n for n, line in enumerate(lines) if re.search(r"Z'+ ?\([ab]\)", line)), None)
    if header is None:
        return []
    body = ["" if "End Comments" in line else line for line in lines[header:]]
    tables = find_tables(body, header + 1)
    count = re.fullmatch(r"\s*(?:Data Points:\s*)?(\d{1,9})[\s,;]*", lines[header - 1])
    for table in tables:
        table.set_unit("ohm")
        table.standard = True
        table.set_area(source.number("Surface Area:"), default=1.0)
        if count and len(tables) == 1:
            table.planned_points = int(count[1])
    return tables
