"""posterior.nc: the draws in ArviZ's layout, with all that is needed to rebuild the rest."""

from __future__ import annotations

import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sofc_bayes.errors import InputError
from sofc_bayes.files import DAMAGED
from sofc_bayes.inference.posterior import Posterior, Run
from sofc_bayes.parameters import parameter_of
from sofc_bayes.sampling.diagnostics import Mixing
from sofc_bayes.study.serialise import study_from_dict, study_to_dict

#: Of posterior.nc and summary.json. Every earlier version must stay readable.
FORMAT_VERSION = 1
_AXES = ("chain", "draw")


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
    frequency, impedance = map(np.concatenate, zip(*map(study.data, study.spectra), strict=True))
    spectrum = np.repeat(range(len(study.spectra)), [s.used.sum() for s in study.spectra])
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
    to_tree(posterior, record).to_netcdf(path, engine="h5netcdf")


def read_posterior(path: Path) -> tuple[Posterior, dict[str, Any]]:
    def group(name: str) -> xr.Dataset:
        return xr.load_dataset(path, group=name, engine="h5netcdf", decode_timedelta=False)

    try:
        stored = group("constant_data").attrs
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"this result has format {stored['format_version']}, from a newer sofc-bayes; this "
                f"one reads up to format {FORMAT_VERSION}. Upgrade sofc-bayes.",
                path,
            )
        study, run, record = (json.loads(stored[key]) for key in ("study", "run", "record"))
        variables, stats = group("posterior").data_vars.values(), group("sample_stats")
        posterior = Posterior(
            study_from_dict(study),
            {str(v.name): v.to_numpy() for v in variables},
            {str(v.name): Mixing(*(float(v.attrs[k]) for k in Mixing._fields)) for v in variables},
            stats["data_log_likelihood"].to_numpy(),
            stats["mode"].to_numpy(),
            Run(**{field.name: run[field.name] for field in fields(Run) if field.name in run}),
        )
    except InputError as error:
        raise InputError(error.cause, path) from None
    except DAMAGED as error:
        cause = f"this is not a result of sofc-bayes, or it is damaged ({error}). Fit it again."
        raise InputError(cause, path) from error
    return posterior, record


def _describe(label: str) -> dict[str, Any]:
    row = parameter_of(label)
    return {"units": row.unit.si, "long_name": row.meaning}
