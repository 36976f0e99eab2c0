"""Zahner Thales binary spectra (.ism).

All numbers are big-endian. After a six-byte signature and the index of the last point come whole
arrays of frequency, modulus, phase in radians and time (doubles) and of significance (shorts).
Then come strings, each after its length and with its letter case swapped.
"""

import re

import numpy as np

from sofc_bayes.errors import InputError
from sofc_bayes.spectra import limits
from sofc_bayes.spectra.numbers import to_float
from sofc_bayes.spectra.table import Source, Table

NAME = "Zahner .ism"

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9, "p": 1e-12}


def recognises(source: Source) -> bool:
    return source.data.startswith(b"\x00\x00\xff\xff\xff")


def read(source: Source) -> list[Table]:
    data = source.data
    points = int.from_bytes(data[6:12], "big") + 1
    if len(data) < 12 + 24 * points:
        raise InputError(
            "this Zahner file ends before its phases do: it is cut short or damaged. Copy it from "
            "the instrument again."
        )
    limits.enforce(points, limits.POINTS, "points in a sweep")
    frequency, modulus, phase = np.frombuffer(data, ">f8", 3 * points, 12).reshape(3, points)
    possible = (frequency > 1e-7) & (frequency < 1e9) & (modulus > 1e-12) & (modulus < 1e15)
    if not np.all(possible & (np.abs(phase) <= 2 * np.pi)):
        raise InputError(
            "this Zahner file holds impossible values: it is damaged, or not an impedance "
            "spectrum. Copy it from the instrument again, or export it as text."
        )
    # No measured phase is exactly zero: such bytes have been wiped.
    phase = np.where(np.abs(phase) < 1e-30, np.nan, phase)
    table = Table.of({"f (Hz)": frequency, "|Z| (ohm)": modulus, "Phase (rad)": phase})
    table.standard = True
    strings = _strings(data, 12 + 34 * points, 6)
    if len(strings) == 6:
        date, _, voltage, current, temperature, times = strings
        table.metadata |= conditions(voltage, current, temperature)
        table.set_start(f"{date} {times[:8]}", "%d%m%y %H:%M:%S")
    else:
        table.warnings.append("The file is cut short after its points; its conditions are lost.")
    return [table]


def conditions(voltage: str, current: str, temperature: str) -> dict[str, float]:
    """SI values from Thales's own wording, such as "10.006nA" and "23.8+-0.1C"."""
    found = {}
    for name, text, unit in (("voltage", voltage, "V"), ("current", current, "A")):
        if match := re.match(rf"\s*([-+]?\d+(?:[.,]\d+)?) ?([muµnp]?)(?:{unit}|$)", text):
            found[name] = to_float(match[1]) * _PREFIXES[match[2]]
    match = re.match(r"\s*(\d+(?:[.,]\d+)?)\+-.*C", temperature)
    # A sensor that is not connected reads about 0 °C.
    if match and to_float(match[1]) > 5:
        found["temperature"] = to_float(match[1]) + 273.15
    return found


def _strings(data: bytes, place: int, count: int) -> list[str]:
    strings = []
    for _ in range(count):
        end = place + 2 + int.from_bytes(data[place : place + 2], "big")
        if end > len(data):
            break
        strings.append(data[place + 2 : end].swapcase().decode("latin-1"))
        place = end
    return strings
