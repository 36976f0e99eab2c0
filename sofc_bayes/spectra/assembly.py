"""From a table to its spectra."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.spectra import limits
from sofc_bayes.spectra.columns import Layout, layout_from_study, layouts_by_heading
from sofc_bayes.spectra.conventions import Verdict, convert, guess_layout, settle
from sofc_bayes.spectra.delimited import name_lines
from sofc_bayes.spectra.headings import parse_heading
from sofc_bayes.spectra.spectrum import IMPEDANCE_UNITS, Spectrum
from sofc_bayes.spectra.sweeps import has_lead_in, out_of_order, split_sweeps
from sofc_bayes.spectra.table import Table

#: No measurement comes near this or its inverse, and its square is still a number.
_ABSURD = 1e30


def assemble(table: Table, format_name: str, columns: object) -> list[Spectrum]:
    """Every sweep in the table that has enough points to be a spectrum."""
    if len(table.rows) < limits.FEWEST_POINTS:
        return []
    if columns is not None:
        verdicts = [Verdict(layout_from_study(table, columns))]
    else:
        verdicts = [Verdict(each) for each in layouts_by_heading(table)] or [guess_layout(table)]
    _note_unread(table, verdicts)
    extras = _extra_columns(table) if len(verdicts) == 1 else {}
    return [
        replace(spectrum, format=format_name)
        for verdict in verdicts
        for spectrum in _spectra(table, verdict, extras)
    ]


def _note_unread(table: Table, verdicts: list[Verdict]) -> None:
    """Say so if the table has other impedances: corrected, fitted or of another electrode."""
    read = {index for verdict in verdicts for index in verdict.layout.indices}
    role = verdicts[0].layout.headings[1].role
    unread = [
        f'"{text}"'
        for index, text in enumerate(table.headings)
        if index not in read and parse_heading(text).role == role
    ]
    if unread and verdicts[0].layout.origin == "headings":
        table.notes.append(f"Not read: {', '.join(unread[:5])}. The study's `columns` can choose.")


def _spectra(table: Table, verdict: Verdict, extras: dict[str, Array]) -> list[Spectrum]:
    values = np.array([table.column(index) for index in verdict.layout.indices])
    rows = _complete_rows(table, verdict, values)
    if len(rows) < limits.FEWEST_POINTS:
        return []
    labels = extras["sweep"][rows] if "sweep" in extras else None
    found = [rows[sweep] for sweep in split_sweeps(values[0, rows], labels)]
    sweeps = [sweep for sweep in found if len(sweep) >= limits.FEWEST_POINTS]
    if not sweeps:
        return []
    if scraps := [table.lines[r] for s in found if len(s) < limits.FEWEST_POINTS for r in s]:
        verdict.warnings.append(f"Left out {name_lines(scraps)}: a sweep that had barely begun.")
    longest = max(sweeps, key=len)
    limits.enforce(len(longest), limits.POINTS, "points in a sweep")
    unit = _settle_unit(table, verdict)
    settle(verdict, values[:, longest])
    if verdict.layout.headings[1].rank == 2:
        verdict.warnings.append(
            f'Read "{verdict.layout.headings[1].text}": the file has no columns of raw values.'
        )

    spectra = []
    for sweep in sweeps:
        frequency, impedance = convert(verdict.layout, values[:, sweep])
        if np.ptp(frequency) == 0:
            raise InputError(
                f"every point is at {frequency[0]:g} Hz. A spectrum needs a sweep of frequencies.",
                line=table.lines[sweep[0]],
            )
        notes, warnings = table.notes + verdict.notes, table.warnings + verdict.warnings
        if has_lead_in(frequency):
            notes.append("The sweep climbs to its highest frequency first; all points are kept.")
        elif len(np.unique(frequency)) < 0.6 * len(frequency):
            warnings.append(
                "Most frequencies occur more than once, and were read as repeats within one sweep. "
                'If they are separate sweeps, number them in a column headed "sweep".'
            )
        elif strays := [table.lines[row] for row in sweep[out_of_order(frequency)]]:
            notes.append(f"The frequencies are out of order at {name_lines(strays)}.")
        if sweep is sweeps[-1]:
            warnings += _unfinished(table, frequency, len(rows))
        if "modulus" in extras and verdict.layout.headings[1].role == "real":
            warnings += _contradictions(table, sweep, np.abs(impedance), extras["modulus"][sweep])
        spectra.append(
            Spectrum(
                frequency,
                impedance,
                unit,
                tuple(notes),
                tuple(warnings),
                tuple(verdict.doubts),
                metadata=table.metadata | _conditions(extras, sweep),
                synthetic=table.synthetic,
            )
        )
    return spectra


def _complete_rows(table: Table, verdict: Verdict, values: Array) -> Array:
    """The rows that are points; the verdict learns what became of the others."""
    size = np.abs(values)
    complete = np.all(size < _ABSURD, axis=0) & (values[0] > 1 / _ABSURD)
    complete &= (size[1] if verdict.layout.headings[1].role == "modulus" else size[1:].sum(0)) > 0
    direct = values[0] == 0
    # Beside a longer spectrum, a shorter one has empty cells.
    empty = np.all([[not c for c in table.cells(i)] for i in verdict.layout.indices[1:]], axis=0)
    empty &= np.logical_and.accumulate(empty[::-1])[::-1] & (table.width > 4)
    if direct.any():
        verdict.notes.append(f"Left out {direct.sum()} rows of direct-current data (0 Hz).")
    if damaged := [table.lines[row] for row in np.flatnonzero(~(complete | direct | empty))]:
        verdict.warnings.append(
            f"Left out {name_lines(damaged)}: a value is missing, impossible or not a number."
        )
    last = len(table.rows[-1]) - 1
    if table.open_ended and complete[-1] and last in verdict.layout.indices:
        cells = [cell for cell, good in zip(table.cells(last), complete, strict=True) if good]
        lost = _lost_characters(cells, values[verdict.layout.indices.index(last), complete])
        if lost:
            complete[-1] = lost < 2
            verdict.warnings.append(
                f'The file ends at "{cells[-1]}" on line {table.lines[-1]}, which looks cut short. '
                + ("Check that point." if complete[-1] else "That point was left out.")
            )
    return np.flatnonzero(complete)


def _lost_characters(cells: list[str], values: Array) -> int:
    """Roughly how much is missing from the last cell of a column, judged by the others."""
    if len(cells) <= limits.FEWEST_POINTS:
        return 0
    *endings, ending = (re.sub(r"\d", "0", re.sub(r"^[-+−]?\d*", "", c)) for c in cells)
    endings, ending = [e.replace("-", "+") for e in endings], ending.replace("-", "+")
    if len(set(endings)) == 1:
        return 2 if len(ending) < len(endings[0]) else 0
    lost_exponent = "e" in endings[-1].lower() and len(ending) < len(endings[-1])
    if lost_exponent and abs(values[-1]) > 100 * np.abs(values[-4:-1]).max():
        return 2
    *digits, own = (len(re.sub(r"\D|[eE].*", "", cell).lstrip("0")) for cell in cells)
    return max(0, min(min(digits), int(np.median(digits)) - 1) - own)


def _settle_unit(table: Table, verdict: Verdict) -> str | None:
    axis, first, second = verdict.layout.headings
    units = [h.unit for h in (first, second) if h.unit in IMPEDANCE_UNITS and h.unit]
    if not units:
        # A heading such as "Z' (1000 ohm)" has a unit, though not one that can be read.
        if not table.unit or re.search("ohm|[ΩΩ]", first.text, re.IGNORECASE):
            return None
        verdict.notes.append(f"The unit, {table.unit}, is {table.unit_origin}.")
        return table.unit
    if units[0].startswith("M") and "HZ" in axis.text:
        verdict.notes.append(f'In capitals, "{first.text}" could mean milliohm or megaohm.')
        return None
    (factor, per_area), (other, other_per_area) = (IMPEDANCE_UNITS[units[i]] for i in (0, -1))
    if per_area != other_per_area:
        raise InputError(
            f'"{first.text}" and "{second.text}" differ by an area. Give both in one unit.'
        )
    if factor != other:
        verdict.layout = _rescaled(verdict.layout, other / factor)
        verdict.notes.append(f'"{second.text}" was converted to {units[0]}.')
    return units[0]


def _rescaled(layout: Layout, factor: float) -> Layout:
    return layout.with_last(replace(layout.headings[2], factor=factor))


def _extra_columns(table: Table) -> dict[str, Array]:
    """The columns that describe or confirm the sweep; conditions are in SI."""
    extras: dict[str, Array] = {}
    for index, heading in enumerate(map(parse_heading, table.headings)):
        role = heading.role or ""
        if role in extras:
            continue
        if role == "sweep":
            extras[role] = np.array([cell[:40] for cell in table.cells(index)])
            if "" in extras[role]:
                del extras[role]
        elif role == "modulus" or (role in ("current", "voltage") and heading.unit):
            extras[role] = table.column(index) * heading.factor
        elif role == "temperature" and heading.unit:
            extras[role] = table.column(index) + (0 if heading.unit == "k" else 273.15)
    return extras


def _conditions(extras: dict[str, Array], sweep: Array) -> dict[str, Any]:
    conditions = {}
    for name in ("current", "voltage", "temperature"):
        values = extras[name][sweep] if name in extras else np.empty(0)
        values = values[np.isfinite(values)]
        # Columns that were not recorded hold zeros.
        if values.any():
            conditions[name] = float(np.median(values))
    # A sensor that is not connected reads about 0 °C, or far below.
    if conditions.get("temperature", np.inf) < 278:
        del conditions["temperature"]
    return conditions


def _unfinished(table: Table, frequency: Array, points: int) -> list[str]:
    if table.planned_points > points:
        return [
            f"The file announces {table.planned_points:.0f} points but holds {points}: the run "
            "was stopped, or the file is cut short."
        ]
    goal = table.planned_last_frequency
    if goal > 0:
        step = np.median(np.abs(np.diff(np.log(frequency))))
        if np.abs(np.log(frequency / goal)).min() > 0.9 * step and not (
            frequency.min() <= goal <= frequency.max()
        ):
            return [
                f"The sweep ends at {frequency[-1]:.4g} Hz, short of the {goal:.4g} Hz that was "
                "set: the run was stopped, or the file is cut short."
            ]
    return []


def _contradictions(table: Table, sweep: Array, modulus: Array, stated: Array) -> list[str]:
    """A few rows whose |Z| does not match their parts have been damaged."""
    error = np.abs(stated / modulus - 1)
    differs = error > max(0.02, 20 * np.median(error))
    if not differs.any():
        return []
    where = name_lines([table.lines[row] for row in sweep[differs]])
    return [f"On {where}, the modulus contradicts the real and imaginary parts. Check the file."]
