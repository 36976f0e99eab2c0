"""Bytes and text from a file, in whichever encoding it was saved."""

from __future__ import annotations

import math
from os import PathLike
from pathlib import Path

from charset_normalizer import from_bytes

from sofc_bayes.errors import InputError

#: Latin-1 has a letter for every byte, so that a damaged line does not cost the whole file.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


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
    """Text without byte-order marks or carriage returns."""
    # A table of numbers and symbols is unlike prose: it must not be rejected for that, nor judged
    # by its language. Short samples of it differ by chance, so one long sample is taken.
    found = from_bytes(
        data,
        cp_isolation=_ENCODINGS,
        threshold=math.inf,
        language_threshold=math.inf,
        steps=1,
        chunk_size=100_000,
        preemptive_behaviour=False,
    )
    text = str(found.best())
    for ending in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(ending, "\n")
    return text.replace("\ufeff", "")
