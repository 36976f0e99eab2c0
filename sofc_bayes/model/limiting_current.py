"""The refusal of a study whose current no cell within its priors could carry."""

from __future__ import annotations

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.errors import InputError
from sofc_bayes.physics.numerical import interface_pressures
from sofc_bayes.sampling.workers import stream
from sofc_bayes.study.cells import cell_of, draw_prior, is_open_circuit
from sofc_bayes.study.schema import Study

_DRAWS = 4000


def refuse_impossible_current(study: Study) -> None:
    values = draw_prior(study, _DRAWS, stream(0, "limit"))
    for spectrum in study.spectra:
        if is_open_circuit(study, spectrum):
            continue
        with np.errstate(all="ignore"):
            cell = cell_of(study, spectrum, values)
        if _carries(cell, study.model.transport, 1.0).any():
            continue
        low, high = 0.0, 1.0
        for _ in range(24):
            middle = (low + high) / 2
            fits = _carries(cell, study.model.transport, middle).any()
            low, high = (middle, high) if fits else (low, middle)
        current = float(np.median(cell["current_density"])) / 10
        raise InputError(
            f"{spectrum.name} is at {current:.4g} mA/cm², beyond the limiting current of every "
            f"cell that the priors allow (about {low * current:.3g} mA/cm² at most): the "
            f"{'hydrogen' if current > 0 else 'steam'} would run out in the support. Check the "
            "current and its unit, the area, the gas and the support's thickness.",
            study.file or None,
        )


def _carries(cell: Values, transport: str, share: float) -> Array:
    loaded = {**cell, "current_density": share * cell["current_density"]}
    return np.isfinite(interface_pressures(loaded, transport).sum(axis=0) * cell["gain"])
