"""MATLAB (.mat) with a vector for each column, such as DRTtools' freq, Z_prime, Z_double_prime.

After a header of 128 bytes the file is a row of elements, each with its type and length. A variable
is an element, perhaps compressed, that holds further ones: its flags, shape, name and numbers.
They are read here because one wrong byte can make scipy's reader crash the interpreter.
"""

import struct
import zlib
from collections.abc import Iterator
from itertools import islice

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.spectra import limits
from sofc_bayes.spectra.headings import parse_heading
from sofc_bayes.spectra.table import DataTable, Source

_HEADER_BYTES = 128
_VARIABLE, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<f4", 9: "<f8"}
#: The classes of variable that are double and single precision, however they are stored.
_FLOAT_CLASSES = (6, 7)


def read(source: Source) -> list[DataTable]:
    if source.data.startswith(b"MATLAB 7.3"):
        raise InputError("this is a MATLAB 7.3 file. Save it again with the option -v7.")
    try:
        columns = dict(_vectors(source.data[_HEADER_BYTES:]))
    except InputError:
        raise
    except (ValueError, LookupError, struct.error, zlib.error):
        raise InputError("this MATLAB file is cut short or damaged. Save it again.") from None
    if not columns:
        raise InputError(
            "this MATLAB file holds no vectors of numbers. Save the vectors freq, Z_prime and "
            "Z_double_prime, outside any structure."
        )
    known = [name for name in columns if parse_heading(name).role] or list(columns)[:1]
    rows = len(columns[known[0]])
    if any(len(columns[name]) != rows for name in known):
        raise InputError(f"the vectors {', '.join(known)} differ in length. Save them again.")
    columns = {name: vector for name, vector in columns.items() if len(vector) == rows}
    limits.enforce(rows, limits.LINES, "rows")
    limits.enforce(rows * len(columns), limits.CELLS, "cells")
    return [DataTable.of(columns)]


def _vectors(data: bytes) -> Iterator[tuple[str, Array]]:
    """Each vector under its name. A complex one gives its real and its imaginary part."""
    unpacked = 0
    for count, (kind, content) in enumerate(_elements(data), 1):
        limits.enforce(count, limits.COLUMNS, "variables")
        if kind == _COMPRESSED:
            stream = zlib.decompressobj().decompress(content, limits.UNPACKED_BYTES - unpacked + 1)
            unpacked += len(stream)
            limits.enforce(unpacked, limits.UNPACKED_BYTES, "bytes when unpacked")
            ((kind, content),) = islice(_elements(stream), 2)
        if kind != _VARIABLE:
            raise ValueError("not a variable")
        fields = _elements(content)
        ((_, flags),) = islice(fields, 1)
        if flags[0] not in _FLOAT_CLASSES:
            continue
        (_, shape), (_, name), *numbers = islice(fields, 4)
        parts = [np.frombuffer(values, _NUMBER_TYPES[stored]) for stored, values in numbers]
        if len(parts[0]) == np.frombuffer(shape, "<i4").max() > 1:
            text = bytes(name[:80]).decode("ascii")
            names = [f"Re({text})", f"Im({text})"] if parts[1:] else [text]
            yield from zip(names, parts, strict=True)


def _elements(data: bytes | memoryview) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each element."""
    view, place = memoryview(data), 0
    while place < len(view):
        kind, length = struct.unpack_from("<II", view, place)
        if kind >> 16:  # Up to four bytes of content share the eight of the tag.
            kind, length, start, end = kind & 0xFFFF, kind >> 16, place + 4, place + 8
        else:
            start = place + 8
            end = start + length + (0 if kind == _COMPRESSED else -length % 8)
        if start + length > len(view):
            raise ValueError("cut short")
        yield kind, view[start : start + length]
        place = end
