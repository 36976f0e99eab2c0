"""Quantities that follow from the parameters, with intervals like any other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.observations import SpectrumModel
from sofc_bayes.parameters import LUMPED, MICROSTRUCTURE, PARAMETERS, make_label, split_label
from sofc_bayes.physics.analytical import lump
from sofc_bayes.physics.cell import equilibrium_exchange_current, permeability
from sofc_bayes.physics.constants import FARADAY, GAS_CONSTANT
from sofc_bayes.physics.elements import EXTRAS
from sofc_bayes.sampling.workers import Mapper, serial

_PARTS = 4


def _anode_resistance(model: SpectrumModel, cell: Values, mapper: Mapper) -> Array:
    """Z(0). Under load one frequency costs nearly as much as a spectrum, so workers share it."""
    static, count = model.at(np.zeros(1)), max(map(np.size, cell.values()))
    if not static.is_exact or count < _PARTS:
        return static.anode_planes(cell)[:, 0, 0]

    def solve(rows: Array) -> Array:
        part = {name: v[rows] if np.size(v) > 1 else v for name, v in cell.items()}
        return np.broadcast_to(static.anode_planes(part)[:, 0, 0], len(rows))

    return np.concatenate(mapper(solve, np.array_split(np.arange(count), _PARTS)))


def of_spectrum(model: SpectrumModel, values: Values, mapper: Mapper = serial) -> dict[str, Any]:
    """One spectrum's derived quantities, by name."""
    cell, options = model.cell(values), model.study.model
    lumped = lump(cell, options.transport)
    anode = _anode_resistance(model, cell, mapper)
    extras = sum(cell[EXTRAS[extra].resistance] for extra in options.extras)
    return {
        **{
            name: cell[name]
            for name in (*MICROSTRUCTURE, "b_h")
            if name not in model.spectrum.labels
        },
        "permeability": permeability(cell),
        "tortuosity": cell["porosity"] / cell["lambda"],
        "alpha_h": GAS_CONSTANT * cell["temperature"] / (cell["b_h"] * FARADAY),
        "i_0": equilibrium_exchange_current(cell),
        **{name: getattr(lumped, name) for name in LUMPED},
        "R_pol": cell["electrodes"] * anode + extras,
    }


def quantities(
    models: Sequence[SpectrumModel], values: Values, mapper: Mapper = serial
) -> dict[str, Array]:
    """The free parameters and all that is derived, by label, in the parameter table's order.

    Spectra that agree on a derived quantity share one label. One that does not vary between the
    draws, because all that it depends on is fixed, comes as a single number.
    """
    found = {label: values[label] for label in models[0].study.priors}
    with np.errstate(all="ignore"):
        each = [of_spectrum(model, values, mapper) for model in models]
    for name in dict.fromkeys(name for derived in each for name in derived):
        distinct: dict[str, Array] = {}
        for model, derived in zip(models, each, strict=True):
            if name in derived and not any(_same(derived[name], v) for v in distinct.values()):
                distinct[model.spectrum.name] = np.ravel(derived[name])
        everywhere = len(distinct) == 1 and all(name in derived for derived in each)
        for spectrum, value in distinct.items():
            label = make_label(name, None if everywhere else spectrum)
            found[label] = value[:1] if _same(value, value[0]) else value
    order = list(PARAMETERS)
    return dict(sorted(found.items(), key=lambda item: order.index(split_label(item[0])[0])))


def _same(a: Any, b: Any) -> bool:
    return bool(np.allclose(a, b, rtol=1e-9, atol=0, equal_nan=True))
