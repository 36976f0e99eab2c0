"""posterior.nc: the draws in ArviZ's layout, with all that is needed to rebuild the rest.

The file ends with a line that holds the SHA-256 of all the bytes before it. HDF5 readers stop
short of that line. An attribute says that it must be there; the first release wrote neither.
"""

from __future__ import annotations

import hashlib
import io
import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from sofc_bayes.errors import InputError
from sofc_bayes.files import DAMAGED
from sofc_bayes.inference.posterior import Posterior, Run
from sofc_bayes.parameters import parameter_of
from sofc_bayes.sampling.diagnostics import Mixing
from sofc_bayes.study.serialise import study_from_dict, study_to_dict

#: Of posterior.nc and summary.json. Every earlier version must stay readable.
FORMAT_VERSION = 3
_AXES = ("chain", "draw")
_CHECKSUM = b"\nsofc-bayes sha256 "
#: In a file with no checksum, so many zeros in a row are taken for a lost block of the disk.
_ZEROS = 8


def to_tree(posterior: Posterior, record: dict[str, Any]) -> xr.DataTree:
    """``record`` is whatever else the result wants back, as JSON types."""
    study, run = posterior.study, posterior.run
    coords = dict(zip(_AXES, map(np.arange, posterior.mode.shape), strict=True))
    draws = {
        label: (_AXES, value, _describe(label) | posterior.mixing[label]._asdict())
        for label, value in posterior.draws.items()
    }
    about = {"name": study.name, "seed": str(run.seed), "inference_library": "emcee"}
    about |= {"sofc_bayes_version": run.versions.get("sofc-bayes", "")}
    stats = {
        "data_log_likelihood": (_AXES, posterior.log_likelihood),
        "mode": (_AXES, posterior.mode),
    }
    data = [
        (np.empty(0), np.empty(0)),
        *map(study.data, study.spectra),
    ]  # There may be only curves.
    frequency, impedance = map(np.concatenate, zip(*data, strict=True))
    spectrum = np.repeat(np.arange(len(data)) - 1, [len(points) for points, _ in data])
    observed = {
        "frequency": ("point", frequency, {"units": "Hz"}),
        "real": ("point", impedance.real, {"units": "ohm*m^2"}),
        "imag": ("point", impedance.imag, {"units": "ohm*m^2"}),
        "spectrum": ("point", spectrum),
    }
    fixed = {label: ((), value, _describe(label)) for label, value in study.fixed.items()}
    stored = {"study": study_to_dict(study), "run": asdict(run), "record": record}
    attributes = {"format_version": FORMAT_VERSION, **{k: json.dumps(v) for k, v in stored.items()}}
    return xr.DataTree.from_dict(
        {
            "posterior": xr.Dataset(draws, coords, about),
            "sample_stats": xr.Dataset(stats, coords),
            "observed_data": xr.Dataset(observed),
            "constant_data": xr.Dataset(fixed, attrs=attributes),
        }
    )


def write_posterior(posterior: Posterior, record: dict[str, Any], path: Path) -> None:
    tree = to_tree(posterior, record)
    tree["constant_data"].attrs["checksum"] = "sha256"
    path.unlink(missing_ok=True)
    for name, group in tree.children.items():
        # Coordinates go first. After the draws, they cost time as the square of their number.
        ordered = xr.Dataset(coords=group.coords, attrs=group.attrs).assign(group.data_vars)
        ordered.to_netcdf(path, "a", group=name, engine="h5netcdf")
    line = _checksum_line(path.read_bytes())
    with path.open("ab") as file:
        file.write(line)


def read_posterior(path: Path) -> tuple[Posterior, dict[str, Any]]:
    """Read with h5py, since xarray takes ten times as long."""
    try:
        content = path.read_bytes()
        with h5py.File(io.BytesIO(content)) as file:
            stored = file["constant_data"].attrs
            has_checksum = _check(stored, content)
            study, run, record = (json.loads(stored[key]) for key in ("study", "run", "record"))
            if stored["format_version"].item() == 1:
                run["by_walker"] = True
            variables = {k: v for k, v in file["posterior"].items() if k not in _AXES}
            draws = {label: variable[()] for label, variable in variables.items()}
            mixing = {
                k: Mixing(*(v.attrs[m].item() for m in Mixing._fields))
                for k, v in variables.items()
            }
            stats = [file["sample_stats"][key][()] for key in ("data_log_likelihood", "mode")]
        how = Run(**{field.name: run[field.name] for field in fields(Run) if field.name in run})
        posterior = Posterior(study_from_dict(study), draws, mixing, stats[0], stats[1], how)
        if not has_checksum:
            _check_for_zeros(posterior)
    except InputError as error:
        raise InputError(error.cause, path) from None
    except DAMAGED as error:
        cause = f"this is not a result of sofc-bayes, or it is damaged ({error})."
        raise InputError(f"{cause} Restore it from a copy, or fit again.", path) from error
    return posterior, record


def _checksum_line(content: bytes) -> bytes:
    return _CHECKSUM + hashlib.sha256(content).hexdigest().encode() + b"\n"


def _check(about: h5py.AttributeManager, content: bytes) -> bool:
    """Whether there is a checksum. Check before reading on: HDF5 can hang on a damaged file."""
    version, has_checksum = about["format_version"].item(), "checksum" in about
    if version > FORMAT_VERSION:
        raise InputError(
            f"this result has format {version}, from a newer sofc-bayes; this one reads up to "
            f"format {FORMAT_VERSION}. Upgrade sofc-bayes."
        )
    length = len(_checksum_line(b""))
    if has_checksum and content[-length:] != _checksum_line(content[:-length]):
        raise ValueError("it has changed since it was written, as its checksum shows")
    return has_checksum


def _check_for_zeros(posterior: Posterior) -> None:
    for label, draws in {**posterior.draws, "ln L": posterior.log_likelihood}.items():
        if draws.any() and b"\1" * _ZEROS in (draws == 0).tobytes():
            raise ValueError(f"a stretch of the draws of {label} is zero")


def _describe(label: str) -> dict[str, Any]:
    row = parameter_of(label)
    return {"units": row.unit.si, "long_name": row.meaning}
