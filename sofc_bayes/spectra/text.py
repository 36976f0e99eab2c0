"""Bytes and text from a file, in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import re
from os import PathLike
from pathlib import Path

from sofc_bayes.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: str | PathLike[str], limit_bytes: int) -> str:
    """The text of a file, with "\\n" for every line ending."""
    return decode(read_bytes(path, limit_bytes))


def read_bytes(path: str | PathLike[str], limit_bytes: int) -> bytes:
    """The content of a file, refused unread if it is larger than the limit."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError("this is a folder. Name a file inside it.", path)
        size = file.stat().st_size
        if not file.is_file():
            raise InputError("this is not an ordinary file. Save the data to a file first.", path)
        if size > limit_bytes:
            raise InputError(
                f"the file holds {size / 1e6:.3g} MB, above the limit of {limit_bytes / 1e6:.3g} "
                "MB. Check that it is the right file, or split it.",
                path,
            )
        return file.read_bytes()
    except FileNotFoundError:
        raise InputError("there is no such file. Check its name and folder.", path) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"the file cannot be read ({reason}). Check its name and permissions, and close any "
            "program that holds it.",
            path,
        ) from None


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16 or Windows-1252, without byte-order marks or carriage returns."""
    if encoding := _declared_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    return re.sub(r"\r\r?\n|\r", "\n", text.replace("\ufeff", ""))


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in nearly every second byte.
    start = data[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.35 * len(start) and min(even, odd) < 0.05 * len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
