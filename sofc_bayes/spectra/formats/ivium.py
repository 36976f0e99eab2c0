"""Ivium (.idf, and .ids with several measurements): counted rows after "primary_data"."""

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.numbers import to_float
from sofc_bayes.spectra.table import Source, Table

NAME = "Ivium"


def recognises(source: Source) -> bool:
    return bool(source.setting(r"\0*(primary_data)[ \t\0]*$"))


def read(source: Source) -> list[Table]:
    lines = [line.strip("\0 \t") for line in source.lines[:-1]]
    tables, method = [], "impedance"
    for number, line in enumerate(lines):
        if line.startswith("Method="):
            method = line.removeprefix("Method=").lower()
        elif line == "primary_data" and "impedance" in method and number + 2 < len(lines):
            tables.append(_table(lines, number + 3))
    area = source.number(r"Data Options\.Area=")
    for table in tables:
        table.set_area(area, default=1.0)
    return tables


def _table(lines: list[str], start: int) -> Table:
    width, count = lines[start - 2 : start]
    if width != "3" or not to_float(count) >= 0:
        raise InputError("the size of this Ivium table is damaged. Export it again.", line=start)
    table = Table(["Z' (ohm)", "Z'' (ohm)", "f (Hz)"], planned_points=to_float(count))
    for number in range(start, int(min(len(lines), start + table.planned_points))):
        if lines[number] == "primary_data":
            break
        cells = lines[number].split()
        table.rows.append(cells if len(cells) == 3 else ["?"] * 3)
        table.lines.append(number + 1)
    return table
