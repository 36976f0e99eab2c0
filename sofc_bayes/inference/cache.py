"""A bounded folder of arrays that took long to compute. It may fail at any time without harm."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from sofc_bayes._types import Array
from sofc_bayes._version import __version__
from sofc_bayes.files import DAMAGED, read_arrays, write_arrays
from sofc_bayes.physics.numerical import MODEL_VERSION
from sofc_bayes.study.schema import Study
from sofc_bayes.study.serialise import fingerprint

MOST_BYTES = 500 * 2**20
#: Part of every key. Raise it with any change to the search or the training.
_LAYOUT = 15
_PREFIX = "surrogate-"


def cache_folder() -> Path:
    chosen = os.environ.get("SOFC_BAYES_CACHE")
    return Path(chosen) if chosen else user_cache_path("sofc-bayes", appauthor=False)


def key_of(study: Study, purpose: str = "surrogate") -> str:
    parts = [fingerprint(study), purpose, MODEL_VERSION, _LAYOUT, __version__, np.__version__]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:40]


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
