"""From a table to its spectra."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.spectra import limits
from sofc_bayes.spectra.columns import layout_from_study, layouts_by_heading
from sofc_bayes.spectra.conventions import Verdict, convert, guess_layout, settle
from sofc_bayes.spectra.headings import PROCESSED, parse_heading
from sofc_bayes.spectra.metadata import Records
from sofc_bayes.spectra.spectrum import IMPEDANCE_UNITS, Spectrum
from sofc_bayes.spectra.sweeps import has_lead_in, out_of_order, split_sweeps
from sofc_bayes.spectra.table import DataTable

#: No measurement comes near this or its inverse, and its square is still a number.
_ABSURD = 1e30


def assemble(table: DataTable, format_name: str, columns: object) -> list[Spectrum]:
    """Every sweep in the table that has enough points to be a spectrum."""
    if len(table.rows) < limits.FEWEST_POINTS:
        return []
    if columns is not None:
        verdicts = [Verdict(layout_from_study(table, columns))]
    else:
        verdicts = [Verdict(each) for each in layouts_by_heading(table)] or [guess_layout(table)]
    _note_unread(table, verdicts)
    records = Records(table, shared=len(verdicts) > 1)
    return [
        replace(spectrum, format=format_name)
        for verdict in verdicts
        for spectrum in _spectra(table, verdict, records)
    ]


def _note_unread(table: DataTable, verdicts: list[Verdict]) -> None:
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


def _spectra(table: DataTable, verdict: Verdict, records: Records) -> list[Spectrum]:
    values = np.array([table.column(index) for index in verdict.layout.indices])
    rows = _complete_rows(table, verdict, values)
    if len(rows) < limits.FEWEST_POINTS:
        return []
    found = [rows[sweep] for sweep in split_sweeps(values[0, rows], records.labels(rows))]
    sweeps = [sweep for sweep in found if len(sweep) >= limits.FEWEST_POINTS]
    if not sweeps:
        return []
    if scraps := [row for s in found if len(s) < limits.FEWEST_POINTS for row in s]:
        verdict.warnings.append(
            f"Left out {table.name_rows(scraps)}: a sweep that had barely begun."
        )
    longest = max(sweeps, key=len)
    limits.enforce(len(longest), limits.POINTS, "points in a sweep")
    unit = _settle_unit(table, verdict)
    settle(verdict, values[:, longest])
    if verdict.layout.headings[1].rank == PROCESSED:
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
        elif len(strays := sweep[out_of_order(frequency)]):
            notes.append(f"The frequencies are out of order at {table.name_rows(strays)}.")
        if sweep is sweeps[-1]:
            warnings += _unfinished(table, frequency, len(rows))
        if verdict.layout.headings[1].role == "real":
            warnings += _contradictions(table, sweep, impedance, records.column("modulus", sweep))
        spectra.append(
            Spectrum(
                frequency,
                impedance,
                unit,
                tuple(notes),
                tuple(warnings),
                tuple(verdict.doubts),
                metadata=records.metadata(sweep),
                synthetic=table.synthetic,
            )
        )
    return spectra


def _complete_rows(table: DataTable, verdict: Verdict, values: Array) -> Array:
    """The rows that are points; the verdict learns what became of the others."""
    size = np.abs(values)
    complete = np.all(size < _ABSURD, axis=0) & (values[0] > 1 / _ABSURD)
    complete &= (size[1] if verdict.layout.headings[1].role == "modulus" else size[1:].sum(0)) > 0
    direct = values[0] == 0
    if direct.any():
        verdict.notes.append(f"Left out {direct.sum()} rows of direct-current data (0 Hz).")
    rows, warnings = table.sound_rows(verdict.layout.indices, complete, direct)
    verdict.warnings += warnings
    return rows


def _settle_unit(table: DataTable, verdict: Verdict) -> str | None:
    axis, first, second = verdict.layout.headings
    units = [h.unit for h in (first, second) if h.unit in IMPEDANCE_UNITS and h.unit]
    if not units:
        # A heading such as "Z' (1000 ohm)" has a unit, though not one that can be read.
        if not (table.unit or table.standard) or re.search("ohm|[ΩΩ]", first.text, re.IGNORECASE):
            return None
        origin = "stated above the table" if table.unit else "that of the format"
        verdict.notes.append(f"The unit, {table.unit or 'ohm'}, is {origin}.")
        return table.unit or "ohm"
    if units[0].startswith("M") and "HZ" in axis.text:
        verdict.notes.append(f'In capitals, "{first.text}" could mean milliohm or megaohm.')
        return None
    (factor, per_area), (other, other_per_area) = (IMPEDANCE_UNITS[units[i]] for i in (0, -1))
    if per_area != other_per_area:
        raise InputError(
            f'"{first.text}" and "{second.text}" differ by an area. Give both in one unit.'
        )
    if factor != other:
        verdict.layout = verdict.layout.with_last(replace(second, factor=other / factor))
        verdict.notes.append(f'"{second.text}" was converted to {units[0]}.')
    return units[0]


def _unfinished(table: DataTable, frequency: Array, points: int) -> list[str]:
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


def _contradictions(table: DataTable, sweep: Array, impedance: Array, stated: Array) -> list[str]:
    """A few rows whose |Z| does not match their parts have been damaged."""
    error = np.abs(stated / np.abs(impedance) - 1)
    differs = error > max(0.02, 20 * np.median(error))
    if not differs.any():
        return []
    where = table.name_rows(sweep[differs])
    return [f"On {where}, the modulus contradicts the real and imaginary parts. Check the file."]
