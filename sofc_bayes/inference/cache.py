"""A bounded folder of arrays that took long to compute. It may fail at any time without harm."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from sofc_bayes._types import Array
from sofc_bayes.files import DAMAGED, read_arrays, write_arrays

MOST_BYTES = 500 * 2**20
_PREFIX = "surrogate-"


def cache_folder() -> Path:
    chosen = os.environ.get("SOFC_BAYES_CACHE")
    return Path(chosen) if chosen else user_cache_path("sofc-bayes", appauthor=False)


def load(key: str) -> tuple[dict[str, Any], dict[str, Array]] | None:
    """The entry, or None if it is absent or damaged."""
    path = cache_folder() / f"{_PREFIX}{key}.npz"
    try:
        header, arrays = read_arrays(path)
        if header["key"] != key:
            return None
    except DAMAGED:
        return None
    with suppress(OSError):
        os.utime(path)  # The entries that were used longest ago go first.
    return header, arrays


def store(key: str, header: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
    """Two fits may do this at once: both write the same bytes, and each renames its own file."""
    with suppress(OSError):
        write_arrays(cache_folder() / f"{_PREFIX}{key}.npz", {**header, "key": key}, arrays)
        _prune()


def _prune() -> None:
    entries = []
    for path in cache_folder().glob(f"{_PREFIX}*.npz"):
        with suppress(OSError):
            status = path.stat()
            entries.append((status.st_mtime, status.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > MOST_BYTES:
            with suppress(OSError):
                path.unlink()
