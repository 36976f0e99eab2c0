"""Elchemea (.i2b): free text, the number of points, then frequency, real and imaginary part."""

import re

from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.headings import parse_heading
from sofc_bayes.spectra.table import Source, Table

NAME = "Elchemea"

_COUNT = re.compile(r"^ *(\d{1,6}) *\n(?:[ \t]*[-+.\d][-+.\deE]*(?=\s)){3} *\n", re.MULTILINE)


def recognises(source: Source) -> bool:
    match = _COUNT.search(source.start)
    if match is None:
        return False
    # A lone number below a header or among rows is a damaged row, not a count.
    above = source.start[: match.start()]
    roles = {parse_heading(word).role for word in above.split()}
    rows_above = re.search(r"^[ \t]*(?:[-+.\d][-+.\deE]*[ \t]+){2}[-+.\d]", above, re.MULTILINE)
    return not rows_above and not {"real", "imag"} <= roles


def read(source: Source) -> list[Table]:
    match = _COUNT.search(source.text)
    if match is None:
        return []
    start = source.text.count("\n", 0, match.start())
    # The format has no unit of impedance: Elchemea holds ohm and ohm cm² alike.
    tables = find_tables(["f/Hz Z' Z''", *source.lines[start + 1 :]], start + 1, " ")
    for table in tables:
        table.planned_points = int(match[1])
    return tables
