"""Find the tables in lines of text, whatever separates their cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence

from sofc_bayes.errors import InputError
from sofc_bayes.spectra import limits
from sofc_bayes.spectra.headings import IMPEDANCE_ROLES, impedance_unit, is_unit, parse_heading
from sofc_bayes.spectra.numbers import is_number
from sofc_bayes.spectra.table import Table

#: In order of preference. A space stands for any run of blanks.
_SEPARATORS = ("\t", ";", "|", ", ", ",", " ")
_COMMENT_MARKS = ("#", "%", "//", "!", "```")
_CONTROL = re.compile(r"[\0-\x08\x0e-\x1f]")
#: A spreadsheet's error values, such as #VALUE!, begin like a comment.
_ERROR_VALUE = re.compile(r'^[ \t"]*#(?:#+[,;\t]|[A-Z/0]+[!?]|N/?[AV]\b)')
_NUMERIC_START = re.compile(r"\s*[-+.]?\d")
_STATED_UNIT = re.compile(
    r"\b(?:impedances?|z|units?)(?: is| are)?(?: in | ?[:=/(\[] ?)([^,;)\]\n]{1,20})", re.IGNORECASE
)


def find_tables(
    lines: Sequence[str], first_line: int = 1, separator: str | None = None
) -> list[Table]:
    """One table for each header that has numbers under it, or one for numbers with no header."""
    limits.enforce(max(map(len, lines), default=0), limits.LINE_LENGTH, "characters in a line")
    separator = separator or _find_separator(lines)
    blocks = [_Block([], separator)]
    cell_count = 0
    for number, line in enumerate(lines, first_line):
        if not line.strip(' \t,;|"\xa0\x1a\0'):
            continue
        cells = split(line, separator)
        cell_count += len(cells)
        limits.enforce(cell_count, limits.CELLS, "cells")
        limits.enforce(len(cells), limits.COLUMNS, "columns")
        block = blocks[-1]
        if _CONTROL.search(line):
            block.stray.append((number, line))
        elif not _is_comment(line) and _is_data(cells):
            block.add_row(number, cells)
        elif _is_header(line, separator):
            blocks.append(_Block(block.hand_over_title(), separator, line))
            limits.enforce(len(blocks), limits.SWEEPS + 1, "sweeps")
        else:
            block.add_text(number, line)

    filled = [block for block in blocks if block.table.rows]
    if not filled and blocks[-1].header and blocks[-1].stray:
        number, line = blocks[-1].stray[0]
        raise InputError(
            f'"{line.strip()[:60]}" is not a row of three or more plain numbers, and nor is any '
            "other line under the header. Fill in the frequency and both parts of the impedance, "
            "with a leading minus sign and no unit in the cells.",
            line=number,
        )
    tables = [block.finish() for block in [b for b in filled if b.header] or filled]
    if tables and tables[-1].lines[-1] == first_line + len(lines) - 1:
        tables[-1].open_ended = True
    if tables and blocks[-1].header and not blocks[-1].table.rows:
        tables[-1].warnings.append("The last header has no data under it: the file is cut short.")
    if len(filled) > len(tables) and len(filled[0].table.rows) >= 10:
        tables[0].notes.append("The rows of numbers above the header were not read.")
    _read_preamble(tables, lines[: tables[0].lines[0] - first_line] if tables else [])
    synthetic = any("synthetic" in line.lower() for line in lines if _is_comment(line))
    for table in tables:
        table.synthetic |= synthetic
    return tables


def standard_tables(lines: Sequence[str]) -> list[Table]:
    """The tables of a format that fixes Hz, ohms and the physical sign."""
    tables = find_tables(lines)
    for table in tables:
        table.set_unit("ohm")
        table.standard = True
    return tables


def split(line: str, separator: str) -> list[str]:
    if '"' in line:
        text = " ".join(line.split()) if separator == " " else line
        try:
            cells = next(csv.reader([text], delimiter=separator[0], skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
        # A spreadsheet that took the whole line for one cell has put it in quotes.
        if not any(cells[1:]) and cells:
            cells = cells[0].split(None if separator == " " else separator)
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells]


def name_lines(lines: Sequence[int]) -> str:
    shown = ", ".join(map(str, lines[:5])) + (f" and {len(lines) - 5} more" if lines[5:] else "")
    return f"line{'s' if len(lines) > 1 else ''} {shown}"


class _Block:
    """A header and the lines under it, as they are met."""

    def __init__(self, title: list[str], separator: str, header: str = "") -> None:
        self.table = Table()
        self.title, self.separator, self.header = title, separator, header
        self.above_data: list[str] = []
        self.stray: list[tuple[int, str]] = []
        self.closed = False

    def add_row(self, number: int, cells: list[str]) -> None:
        if not self.closed:
            self.table.rows.append(cells)
            self.table.lines.append(number)

    def add_text(self, number: int, line: str) -> None:
        first = not self.table.rows
        if first and self.header and re.fullmatch(r"\s*\d{1,6}\s*", line):
            self.table.planned_points = int(line)
        elif first and not self._is_damaged_row(line):
            self.above_data.append(line)
        elif not (_is_comment(line) or self.closed):
            roles = [parse_heading(cell).role for cell in split(line, self.separator)]
            if self.header and sum(r in ("time", "voltage", "current") for r in roles) >= 2:
                self.closed = True
                self.table.notes.append(f"The table at line {number} is no spectrum; not read.")
            else:
                self.stray.append((number, line))

    def _is_damaged_row(self, line: str) -> bool:
        if _is_comment(line):
            return False
        numbers = sum(map(is_number, split(line, self.separator)))
        return numbers > 1 or bool((self.header or numbers) and _NUMERIC_START.match(line))

    def hand_over_title(self) -> list[str]:
        """Words after the last row belong to the next header."""
        if not self.table.rows:
            return [*self.above_data, *(line for _, line in self.stray)]
        title = []
        while self.stray and self.stray[-1][0] > self.table.lines[-1]:
            if _NUMERIC_START.match(self.stray[-1][1]):
                break
            title.append(self.stray.pop()[1])
        return title

    def finish(self) -> Table:
        table = self.table
        width = Counter(_filled_width(row) for row in table.rows).most_common(1)[0][0]
        self._set_headings(width)
        # Too many numbers mean that lines have run together, and no cell can be trusted.
        room = max(width, _filled_width(table.headings))
        full = Counter(map(len, table.rows)).most_common(1)[0][0]
        rows, lines, damaged = [], [], [number for number, _ in self.stray]
        for row, number in zip(table.rows, table.lines, strict=True):
            crowded = len(row) > full and any(map(is_number, row[room:]))
            if len(row) < width or crowded:
                damaged.append(number)
            else:
                rows.append(row)
                lines.append(number)
        table.rows, table.lines = rows, lines
        if damaged:
            table.warnings.append(
                f"Left out {name_lines(sorted(damaged))}: not a complete row of numbers."
            )
        _read_preamble([table], self.title)
        return table

    def _set_headings(self, width: int) -> None:
        table, first = self.table, self.table.rows[0]
        if not self.header:
            # Words in place of a header are kept, for the study's `columns` to refer to.
            if self.above_data and not _is_comment(self.above_data[-1]):
                cells = split(self.above_data[-1], self.separator)
                table.headings = cells if _filled_width(cells) == width else []
            return
        readings = [c for c in _header_readings(self.header, self.separator) if _names_spectrum(c)]
        fitting = [c for c in readings if _filled_width(c) == width or len(c) == len(first)]
        table.headings = (fitting or readings)[0]
        named = _filled_width(table.headings)
        if not fitting and named == width - 1 and _counts_rows(table.rows):
            table.headings = ["", *table.headings]
        elif not fitting and named < width:
            raise InputError(
                f"the header names {named} columns but the rows hold {width}, so the columns "
                "cannot be told apart. Give every column a heading, or export the file again.",
                line=table.lines[0],
            )
        elif not fitting and any(map(_is_wanted, table.headings[width:])):
            table.warnings.append(f"The header names {named} columns but the rows hold {width}.")
        for line in self.above_data[:2]:
            units = split(line, self.separator)
            if len(units) >= min(named, width) and any(map(is_unit, units)):
                table.headings = [
                    f"{name} ({unit.strip('()[]')})" if unit.strip("#-") else name
                    for name, unit in zip(table.headings, [*units, *[""] * named], strict=False)
                ]
                break


def _find_separator(lines: Sequence[str]) -> str:
    """The separator that leaves the largest share of cells as numbers."""
    candidates = [line for line in lines if line.strip() and not _is_comment(line)]
    sample = candidates[:: max(1, len(candidates) // 60)]

    def score(separator: str) -> float:
        rows = (split(line, separator)[: limits.COLUMNS] for line in sample)
        return sum(sum(map(is_number, r)) / sum(map(bool, r)) for r in rows if _is_data(r))

    scores = [score(separator) for separator in _SEPARATORS]
    # Blanks also split a date from its time, so they have to win by a margin.
    scores[-1] *= 0.8
    return _SEPARATORS[scores.index(max(scores))]


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENT_MARKS) and not _ERROR_VALUE.match(line)


def _is_data(cells: Sequence[str]) -> bool:
    numbers = filter(is_number, cells)
    return all(next(numbers, None) for _ in range(3))


def _is_header(line: str, separator: str) -> bool:
    if not re.search(r"[fwωΩ]|om|re|im|z'", line, re.IGNORECASE):
        return False
    return any(map(_names_spectrum, _header_readings(line, separator)))


def _is_wanted(heading: str) -> bool:
    return parse_heading(heading).role in ("frequency", "omega", *IMPEDANCE_ROLES)


def _names_spectrum(cells: Sequence[str]) -> bool:
    roles = {parse_heading(cell).role for cell in cells}
    return len(cells) > 2 and ({"real", "imag"} <= roles or {"modulus", "phase"} <= roles)


def _header_readings(line: str, separator: str) -> list[list[str]]:
    """The ways to split a header, which need not share the separator of its rows."""
    readings = [split(line, separator)] if separator != " " or '"' in line else []
    line = re.sub(r'^[\s"]*(?:#|%|//|!)?\s*', "", line.rstrip().removesuffix('",')).rstrip('"')
    readings += [split(line, other) for other in "\t;," if other in line]
    readings.append(re.split(r"\s{2,}|\t", line))
    words: list[str] = []
    for word in line.split():
        last = words[-1] if words else ""
        if (
            last
            and (
                word[0] in "([/"
                or last.endswith("/")
                or last.count("(") + last.count("[") > last.count(")") + last.count("]")
                or (len(word) > 1 and is_unit(word))
                or re.fullmatch(
                    r"-?(z|impedance) (re(al)?|im(ag)?|[ri]/.*)", f"{last} {word}".lower()
                )
                or re.fullmatch(r"c?m\^?[2²]", word)
            )
            and len(last) < 80
        ):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return [*readings, words, line.split()]


def _filled_width(cells: Sequence[str]) -> int:
    return next((len(cells) - back for back, cell in enumerate(reversed(cells)) if cell), 0)


def _counts_rows(rows: Sequence[Sequence[str]]) -> bool:
    return any(all(row[0] == str(n) for n, row in enumerate(rows, start)) for start in (0, 1))


def _read_preamble(tables: list[Table], lines: Sequence[str]) -> None:
    text = "\n".join(lines)
    units = {impedance_unit(match.strip('". \t')) for match in _STATED_UNIT.findall(text)} - {None}
    for table in tables:
        table.synthetic |= "synthetic" in text.lower()
        if len(units) == 1:
            table.set_unit(str(*units), "stated above the table")
