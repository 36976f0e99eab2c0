"""Writing files so that a crash leaves either the old one or the new one, whole."""

from __future__ import annotations

import json
import shutil
import uuid
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError

#: What reading a damaged archive of arrays, or its missing parts, can raise.
DAMAGED = (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile, RuntimeError)
_STAGING, _READY = ".writing-", ".ready"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of ``path`` if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def writing_to(place: Path) -> Iterator[None]:
    """Report a full disk, a read-only folder and the like as the user's to mend."""
    try:
        yield
    except OSError as error:
        cause = f"this cannot be written to ({error}). Check it, or choose another with -o."
        raise InputError(cause, place) from error


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding=encoding, newline="")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, allow_nan=False) + "\n")


def write_arrays(path: Path, header: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
    """An .npz file of plain arrays and a JSON header. It holds no pickle."""
    content: dict[str, Any] = {"header": np.array(json.dumps(header)), **arrays}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **content)


def read_arrays(path: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        arrays = dict(archive)
    return json.loads(str(arrays.pop("header"))), arrays


@contextmanager
def publishing(
    folder: Path, kind: str, keep: Collection[str] = (), sign: str | None = None
) -> Iterator[Path]:
    """An empty folder to fill. If the block ends well, its files replace the last set of this kind.

    Files of other names stay, and so do those in ``keep``. With ``sign``, the name of the set's
    main file, the whole set is refused if it would replace a file that is not of the last one.
    The set is complete on disk before the first old file is touched, and ``recover`` ends an
    exchange that was cut off.
    """
    staging, listing = folder / f"{_STAGING}{kind}-{uuid.uuid4().hex[:8]}", f".{kind}.json"
    try:
        with writing_to(folder):
            staging.mkdir(parents=True)
            recover(folder)
            yield staging
            names = {p.relative_to(staging).as_posix() for p in staging.rglob("*") if p.is_file()}
            # A copy of a folder may lack the hidden list, and is then known by its main file.
            if sign and (is_listed(folder, kind) or not (folder / sign).exists()):
                _refuse_to_lose(folder, names - {*_listed(folder / listing, folder), *keep}, kind)
            write_json(staging / listing, sorted({*names, *keep}))
            staging.rename(folder / _READY)
            recover(folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    for abandoned in folder.glob(f"{_STAGING}{kind}-*"):
        shutil.rmtree(abandoned, ignore_errors=True)


def is_listed(folder: Path, kind: str) -> bool:
    """Whether the folder still says which of its files are the last set of this kind."""
    return (folder / f".{kind}.json").exists()


def _refuse_to_lose(folder: Path, names: Collection[str], kind: str) -> None:
    for name in sorted(names):
        if (folder / name).exists():
            cause = f"{name} would be replaced, and is not part of any earlier {kind} here."
            raise InputError(f"{cause} Move it, or use another folder.", folder)


def recover(folder: Path) -> None:
    """Move a complete set of files into place, if one is waiting."""
    ready = folder / _READY
    if ready.is_symlink():
        return
    for listing in list(ready.glob(".*.json")):
        names = _listed(listing, folder)
        for name in set(_listed(folder / listing.name, folder)) - set(names):
            (folder / name).unlink(missing_ok=True)
            with suppress(OSError):
                (folder / name).parent.rmdir()
        for name in [*names, listing.name]:
            if (ready / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (ready / name).replace(folder / name)
    shutil.rmtree(ready, ignore_errors=True)


def _listed(listing: Path, folder: Path) -> list[str]:
    """A set's files. The list may come from anyone, and may not point out of the folder."""
    try:
        names, root = json.loads(listing.read_text(encoding="utf-8")), folder.resolve()
        return [name for name in names if root in (folder / name).resolve().parents]
    except DAMAGED:
        return []
