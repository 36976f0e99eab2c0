"""Where a page that can always be made again may be written."""

from __future__ import annotations

from pathlib import Path

from sofc_bayes.errors import InputError
from sofc_bayes.files import recover

_SIGNS = ("posterior.nc", "checkpoint.npz", "summary.csv", "figures", "tables")


def refuse_other_output(folder: Path, page: str = "") -> None:
    """Refuse a file, and with ``page`` a folder of other work, whose files it would replace."""
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file, where a folder is needed. Choose another name.", folder)
    if page and folder.is_dir():
        recover(folder)
        taken = [name for name in _SIGNS if (folder / name).exists()]
        if taken and not (folder / page).is_file():
            cause = f"this folder holds other work ({taken[-1]}). Choose an empty one with -o."
            raise InputError(cause, folder)
