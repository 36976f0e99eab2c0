"""Gather the spectra and curves of a draft from files and folders, with what is known of each."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from sofc_bayes.errors import InputError
from sofc_bayes.spectra.checks import SpectrumChecks, check_spectrum
from sofc_bayes.spectra.curves import Curve, read_curve
from sofc_bayes.spectra.reading import read_spectra
from sofc_bayes.spectra.spectrum import Spectrum
from sofc_bayes.study.condition_table import Row, is_condition_table, read_conditions
from sofc_bayes.study.measurements import default_name

#: A file with more sweeps gets one entry, and the user chooses the sweep.
MOST_SWEEPS = 10
#: In a folder, files of these kinds are passed over without a word.
_NOT_DATA = (".yaml", ".yml", ".json", ".md", ".py", ".png", ".pdf", ".svg", ".html", ".nc", ".mps")


@dataclass(frozen=True)
class Item:
    """One entry of ``spectra:`` or of ``curves:``."""

    file: Path
    data: Spectrum | Curve
    #: Which sweep it is, from 1, of the ``count`` in its file. None if the user has to choose.
    sweep: int | None = 1
    count: int = 1
    row: Row | None = None

    @property
    def stated(self) -> dict[str, str]:
        """What the table of conditions says of it."""
        return self.row.values if self.row else {}

    @property
    def name(self) -> str:
        sweep = self.sweep if self.count > 1 else None
        return self.stated.get("name") or default_name(self.file, sweep)

    @cached_property
    def checks(self) -> SpectrumChecks:
        assert isinstance(self.data, Spectrum)
        return check_spectrum(self.data.frequency, self.data.impedance)

    @property
    def started(self) -> list[datetime]:
        """When it was measured: no reading, one, or two if day and month are in doubt."""
        recorded = self.data.metadata
        texts = [recorded["started"]] if "started" in recorded else recorded.get("started_either")
        from_file = [datetime.fromisoformat(text) for text in texts or ()]
        from_table = self.row.started if self.row else []
        return min(filter(None, (from_file, from_table)), key=len, default=[])


@dataclass
class Collection:
    items: list[Item] = field(default_factory=list)
    #: Sentences on what was left out.
    remarks: list[str] = field(default_factory=list)


def collect(paths: Sequence[Path], conditions: Path | None) -> Collection:
    """The entries for these files and folders. A table of conditions may be among them."""
    named = {path.resolve(): path for path in paths if not path.is_dir()}
    every = {
        file.resolve(): file
        for path in paths
        for file in (_files_in(path) if path.is_dir() else [path])
    }
    tables = [conditions] if conditions else []
    found: dict[Path, list[Spectrum] | list[Curve] | InputError] = {}
    for key, file in every.items():
        if conditions and key == conditions.resolve():
            continue
        data = _try_reading(file)
        is_spectrum = (
            isinstance(data, list) and isinstance(data[0], Spectrum) and not data[0].doubts
        )
        if not is_spectrum and is_condition_table(file):
            tables += [file] * (conditions is None)
        else:
            found[file] = data
    if len(tables) > 1:
        raise InputError(
            f"{tables[0]} and {tables[1]} are both tables of conditions. Choose one with "
            "--conditions."
        )

    result, rows = Collection(), {}
    if tables:
        rows = _rows_by_file(tables[0], list(found), result.remarks)
        # A table brings its own files, in its own order, unless the user has chosen among them.
        has_chosen = bool(found) and (conditions or any(f.resolve() in named for f in found))
        wanted = [file for file in rows if file in found or not has_chosen]
        if unused := len(rows) - len(wanted):
            result.remarks.append(f"Left out {unused} of the table's files, which were not named.")
        found = {file: found.get(file) or _try_reading(file) for file in wanted} | found
    for file, data in found.items():
        if file.resolve() not in named and file not in rows:
            if reason := _reason_to_pass_over(data, result.items, has_table=bool(tables)):
                result.remarks.append(f"Left out {file.name}: {reason}")
                continue
        elif tables and file not in rows:
            result.remarks.append(f"{tables[0].name} has no row for {file.name}.")
        if isinstance(data, InputError):
            raise data
        result.items += _items(file, data, rows.get(file, []), tables)
    if not result.items:
        raise InputError(
            " ".join(["no spectrum or curve was found. Name at least one.", *result.remarks[:3]])
        )
    return result


def _files_in(folder: Path) -> list[Path]:
    """In the order that a person would give: day2 before day10."""
    files = [
        file
        for file in folder.iterdir()
        if file.is_file() and file.suffix.lower() not in _NOT_DATA and file.name[0] not in ".~"
    ]
    return sorted(files, key=lambda f: re.sub(r"\d+", lambda n: n[0].zfill(12), f.name.lower()))


def _try_reading(file: Path) -> list[Spectrum] | list[Curve] | InputError:
    """A file's spectra, or else its curve, or else the refusal that suits it."""
    spectra: list[Spectrum] | InputError
    try:
        spectra = read_spectra(file)
        if not spectra[0].doubts:
            return spectra
    except InputError as error:
        spectra = error
    try:
        curve = read_curve(file)
    except InputError as error:
        return (
            error if isinstance(spectra, InputError) and "`curves:`" in spectra.cause else spectra
        )
    return spectra if curve.doubts and not isinstance(spectra, InputError) else [curve]


def _reason_to_pass_over(
    data: list[Spectrum] | list[Curve] | InputError, items: Sequence[Item], *, has_table: bool
) -> str | None:
    """Why a file that only lies in a named folder is not wanted."""
    if isinstance(data, InputError):
        return data.cause
    if has_table:
        return "the table of conditions has no row for it."
    twin = next((item for item in items if _are_same(item.data, data[0])), None)
    return f"it holds the same data as {twin.file.name}." if twin else None


def _are_same(first: Spectrum | Curve, second: Spectrum | Curve) -> bool:
    """A folder often holds an instrument's own file and its export as text."""
    a, b = (each.voltage if isinstance(each, Curve) else each.impedance for each in (first, second))
    return a.shape == b.shape and np.allclose(a, b, rtol=2e-4, atol=0)


def _rows_by_file(path: Path, given: list[Path], remarks: list[str]) -> dict[Path, list[Row]]:
    table = read_conditions(path)
    if table.unread:
        remarks.append(f"Left out these columns of {path.name}: {', '.join(table.unread)}.")
    rows: dict[Path, list[Row]] = {}
    for row in table.rows:
        others = rows.setdefault(table.locate(row, given), [])
        for other in others:
            if len({row.values.get("sweep"), other.values.get("sweep")} - {None}) < 2:
                raise InputError(
                    f"{row.file} already has a row, on line {other.line}. Keep one, or tell its "
                    'sweeps apart in a column headed "sweep".',
                    path,
                    row.line,
                )
        others.append(row)
    return rows


def _items(
    file: Path, data: Sequence[Spectrum | Curve], rows: Sequence[Row], tables: Sequence[Path]
) -> list[Item]:
    count, items = len(data), []
    for row in [*rows] if rows else (None,):
        if row and (sweep := row.values.get("sweep")):
            if sweep not in map(str, range(1, count + 1)):
                cause = f"sweep is {sweep}, but {file.name} holds {count}. Count them from 1."
                raise InputError(cause, tables[0], row.line)
            items.append(Item(file, data[int(sweep) - 1], int(sweep), count, row))
        elif count > MOST_SWEEPS:
            items.append(Item(file, data[0], None, count, row))
        else:
            items += [Item(file, each, n, count, row) for n, each in enumerate(data, start=1)]
    return items
