"""Gamry Framework (.DTA): settings and tables, of which ZCURVE holds the spectrum."""

import re

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.delimited import find_tables
from sofc_bayes.spectra.table import LOCAL_TIMES, Source, Table

NAME = "Gamry"


def recognises(source: Source) -> bool:
    return bool(
        re.match(r"EXPLAIN\s+TAG\b", source.start) or source.setting(r"(ZCURVE)\d*\s+TABLE")
    )


def read(source: Source) -> list[Table]:
    lines = source.lines
    starts = [n for n, line in enumerate(lines) if re.match(r"\s*ZCURVE\d*\b", line, re.IGNORECASE)]
    if not starts:
        raise InputError(
            "this Gamry file has no ZCURVE table: it is not an impedance measurement, or it ends "
            "before the sweep began. Choose the file of the EIS step."
        )
    # A row is indented, and the next setting or table is not.
    keyword = re.compile(r"(?!Pt\b)[A-Z]\w+[\s,;]+[A-Z]{4,}\b|\s*(?i:ZCURVE)")
    tables = []
    for start in starts:
        stop = next((n for n in range(start + 1, len(lines)) if keyword.match(lines[n])), None)
        block = lines[start + 1 : stop] + ([] if stop is None else [""])
        block = [line.replace("deg C", "degC") for line in block]
        tables += find_tables(block, start + 2, " " if "\t" in "".join(block[:3]) else None)
    if not tables:
        return []
    area = source.number(r"AREA\s+QUANT")
    date, time = (source.setting(rf"{key}\s+LABEL\s+([-\d/.:]+)") for key in ("DATE", "TIME"))
    for table in tables:
        table.set_area(area, default=1.0)
        table.set_unit("ohm")
        table.standard = True
    tables[0].set_start(f"{date} {time.partition('.')[0]}", *LOCAL_TIMES)
    tables[-1].planned_last_frequency = source.number(r"FREQFINAL\s+QUANT")
    if source.setting(r"EXPERIMENTABORTED\s+TOGGLE\s+(T)"):
        tables[-1].warnings.append("The run was aborted. Its complete points are kept.")
    return tables
