"""Princeton Applied Research VersaStudio (.par): tagged segments of data."""

import re

from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.table import Source, Table

NAME = "VersaStudio"


def recognises(source: Source) -> bool:
    return source.start.startswith("<Application>") or bool(source.setting(r"(<Segment\d+>)"))


def read(source: Source) -> list[Table]:
    lines, tables = source.lines, []
    starts = [n for n, line in enumerate(lines) if line.startswith("Definition=")]
    for start, following in zip(starts, [*starts[1:], len(lines)], strict=False):
        stop = next((n for n in range(start, following) if lines[n].startswith("</Seg")), None)
        # The list of columns ends with a number that is not a column.
        header = re.sub(r"^Definition=|, *\d+\s*$", "", lines[start])
        rows = lines[start + 1 : following] if stop is None else [*lines[start + 1 : stop], ""]
        for table in find_tables([header, *rows], start + 1):
            if stop is None:
                table.warnings.append("The data have no closing tag: the file is cut short.")
            tables.append(table)
    area = source.number(r"Working Electrode Area \(cm2\)=")
    for table in tables:
        table.set_unit("ohm")
        table.standard = True
        table.set_area(area, default=1.0)
    return tables
