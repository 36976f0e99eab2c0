"""What every reader starts from, and what it hands on."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import chain, islice
from typing import Any

from sofc_bayes._types import Array
from sofc_bayes.spectra import limits
from sofc_bayes.spectra.numbers import decimal_mark, to_float, to_floats
from sofc_bayes.spectra.text import decode


@dataclass
class Source:
    """The content of a file."""

    data: bytes

    @cached_property
    def text(self) -> str:
        text = decode(self.data)
        limits.enforce(text.count("\n"), limits.LINES, "lines")
        return text

    @cached_property
    def start(self) -> str:
        """Enough text to know a format by."""
        return self.text[:10_000].lstrip()

    @cached_property
    def lines(self) -> list[str]:
        """The last is empty if the file ends with a line break."""
        return self.text.split("\n")

    def setting(self, pattern: str) -> str:
        """The group in the first line that starts with the pattern, or "" if none does."""
        match = re.search(rf'^[ \t"]{{0,20}}{pattern}', self.text, re.MULTILINE | re.IGNORECASE)
        return match[1].strip() if match else ""

    def number(self, pattern: str) -> float:
        """The number that follows the pattern at the start of a line, or NaN."""
        return to_float(self.setting(rf"{pattern}[ \t]*([-+.,\deE]+)"))


@dataclass
class Table:
    """Cells under headings, not yet interpreted. It may hold several sweeps."""

    #: Empty if the table has none.
    headings: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    #: The line of the file, or the number of the point, that each row came from.
    lines: list[int] = field(default_factory=list)
    #: The unit of impedance, where the format or a comment gives it and the headings do not.
    unit: str | None = None
    unit_origin: str = ""
    #: Whether the format fixes Hz and the physical sign, where the headings do not state them.
    standard: bool = False
    #: Whether the last row ends the file without a line break, and so may be cut short.
    open_ended: bool = False
    #: What the file announces, by which an unfinished run is known.
    planned_points: float = float("nan")
    planned_last_frequency: float = float("nan")
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    metadata: dict[str, Any] = field(default_factory=dict)
    synthetic: bool = False

    @classmethod
    def of(cls, columns: dict[str, Any]) -> Table:
        """A table from headings and their columns, cut to the shortest."""
        rows = [[str(cell) for cell in row] for row in zip(*columns.values(), strict=False)]
        return cls(list(columns), rows, list(range(1, len(rows) + 1)))

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def cells(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def column(self, index: int) -> Array:
        return to_floats(self.cells(index), self._decimal_mark)

    def set_unit(self, unit: str, origin: str = "that of the format") -> None:
        """Give the unit of impedance for headings that have none, unless it is known already."""
        if self.unit is None:
            self.unit, self.unit_origin = unit, origin

    def set_area(self, square_centimetres: float, default: float) -> None:
        """Record the electrode area, unless it is what the instrument writes when told none."""
        if square_centimetres > 0 and square_centimetres != default:
            self.metadata["area"] = square_centimetres * 1e-4

    def set_start(self, text: str, *layouts: str) -> None:
        """Record the start time, if it can be read in exactly one way."""
        readings = set()
        for layout in layouts:
            try:
                readings.add(datetime.strptime(text, layout).isoformat())
            except ValueError:
                continue
        if len(readings) == 1:
            self.metadata["start_time"] = readings.pop()

    @cached_property
    def _decimal_mark(self) -> str | None:
        return decimal_mark(islice(chain.from_iterable(self.rows), 10_000))


#: Dates follow the settings of the laboratory's computer, so day and month may be in either order.
LOCAL_TIMES = tuple(
    f"{date} %H:%M:%S" for date in ("%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%Y-%m-%d", "%Y/%m/%d")
)
