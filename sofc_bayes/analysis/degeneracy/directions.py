"""The directions in which parameters can move together without the spectra telling.

An exact direction leaves every number that the model depends on unchanged, so it is found from
those numbers and does not depend on the noise. A practical one changes the spectra by too little.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import null_space

from sofc_bayes._compiled import table
from sofc_bayes._types import Array, Values
from sofc_bayes.analysis.degeneracy import linearised
from sofc_bayes.errors import InputError
from sofc_bayes.model.observations import Observation
from sofc_bayes.model.surrogate import groups
from sofc_bayes.parameters import is_of_named_arc, split_label
from sofc_bayes.physics.analytical import lump
from sofc_bayes.physics.cell import Support, equilibrium_exchange_current, mean_gas, permeability
from sofc_bayes.physics.elements import EXTRAS

Kind = Literal["exact", "practical"]

#: The data fix what they narrow below this share of the prior's width.
FIXED_BELOW = 0.3
#: A practical direction is written without the parameters that move less than this share of the
#: one that moves most.
NEGLIGIBLE = 0.05
#: A slope of the model's numbers below this is rounding error.
_ROUNDING = 1e-7
#: Parameters in the order in which they give way to keep the spectrum unchanged. Each of the
#: rest, such as the porosity or a thickness, then leads a direction of its own.
_FOLLOWERS = (
    *("R_hfr", "L_cab", *(name for arc in EXTRAS.values() for name in arc.parameters)),
    *("sigma_i", "C_dl", "i_star", "b_h", "D_K_h", "pore_diameter", "lambda"),
)


class Free(NamedTuple):
    """A direction, with 1 on the parameter that leads it and 0 on those that lead the others."""

    kind: Kind
    lead: int
    vector: Array


class Neighbourhood:
    """A study about one set of values. Vectors run over ``labels``."""

    def __init__(self, models: Sequence[Observation], values: Values) -> None:
        self.models, self.study = models, models[0].study
        if missing := [label for label in self.study.priors if label not in values]:
            raise InputError(f"no value is given for {', '.join(missing)}. Give one for each.")
        self.values = {**self.study.fixed, **values}
        self.labels = linearised.cell_labels(self.study)
        self.widths = linearised.prior_widths(self.study, self.labels)
        #: (labels, data): the spectra's slopes in units of the noise.
        self.slopes = linearised.sensitivity(models, self.values, self.labels)[0]
        if not np.isfinite(self.slopes).all():
            raise InputError(
                "these values give no spectrum: the cell is impossible, or beyond its limiting "
                "current. Check them."
            )

    @cached_property
    def powers(self) -> dict[str, Array]:
        """Every free or derived quantity's gradient."""
        found = linearised.gradients(self.models, self.values, self.labels)
        return {label: gradient[0] for label, gradient in found.items()}

    def prior_width(self, gradient: Array) -> float:
        return float(np.linalg.norm(gradient * self.widths))

    def width(self, gradient: Array) -> float:
        """The linearised posterior's standard deviation of the logarithm of a power law."""
        data = self.slopes @ self.slopes.T
        return float(
            np.sqrt(linearised.variances(data[None], self.widths, gradient[None, None]))[0, 0]
        )

    @cached_property
    def free(self) -> list[Free]:
        """A sparse basis of the free directions, the exact ones first."""
        return [*self.exact, *self._practical(self.exact)]

    @cached_property
    def exact(self) -> list[Free]:
        slopes = np.hstack(
            [
                linearised.differentiate(
                    lambda near, model=model: model_numbers(model, near),  # type: ignore[misc]
                    *(self.study, self.values, self.labels),
                )[1][0]
                for model in self.models
            ]
        )
        followers: list[int] = []
        found = []
        for i in sorted(range(len(self.labels)), key=lambda i: _rank(self.labels[i])):
            weights = np.linalg.lstsq(slopes[followers].T, slopes[i])[0]
            left = np.linalg.norm(slopes[i] - weights @ slopes[followers])
            if left > _ROUNDING * np.linalg.norm([1, *weights]):
                followers.append(i)
                continue
            vector = np.zeros(len(self.labels))
            vector[i], vector[followers] = 1.0, -weights
            found.append(Free("exact", i, np.where(abs(vector) > 1e-5, vector, 0.0)))
        return found

    def _practical(self, exact: list[Free]) -> list[Free]:
        """Counted in units of the priors, at right angles to the exact directions."""
        size = len(self.labels)
        known = np.reshape([each.vector / self.widths for each in exact], (len(exact), size))
        rest = null_space(known) if exact else np.eye(size)
        scaled = rest.T @ (self.slopes * self.widths[:, None])
        power, axes = np.linalg.eigh(scaled @ scaled.T)
        basis = (rest @ axes[:, 1 + power < FIXED_BELOW**-2]).T * self.widths
        for each in exact:
            basis -= np.outer(basis[:, each.lead], each.vector)
        leads: list[int] = []
        for row in range(len(basis)):  # Gauss-Jordan elimination on the largest moves.
            moves = abs(basis[row:] / self.widths)
            moves *= [3.0 if label == "lambda" else 1.0 for label in self.labels]
            best, lead = np.unravel_index(moves.argmax(), moves.shape)
            basis[[row, row + best]] = basis[[row + best, row]]
            pivot = basis[row] / basis[row, lead]
            basis -= np.outer(basis[:, lead], pivot)
            basis[row] = pivot
            leads.append(int(lead))
        return [Free("practical", lead, row) for lead, row in zip(leads, basis, strict=True)]


def _rank(label: str) -> int:
    name = split_label(label)[0]
    return (
        _FOLLOWERS.index(name)
        if name in _FOLLOWERS
        else len(_FOLLOWERS) * (not is_of_named_arc(name))
    )


def model_numbers(model: Observation, values: Values) -> Array:
    """(draws, n): logarithms of all the numbers through which a spectrum depends on the cell."""
    cell, options = model.cell(values), model.study.model
    if options.whole_cell:
        return _numbers_of_whole_cell(model, cell)
    lumped, gain = lump(cell, options.transport), cell["to_data"]
    # Moments, because the time constant of a term without resistance means nothing.
    moments = [
        sum(resistance * time ** (order / 2) for resistance, time in lumped.terms)
        for order in range(1 - len(lumped.terms), 1 + len(lumped.terms))
    ]
    arcs = [element.numbers(cell) for element in options.elements]
    resistances = [lumped.R_ion, lumped.R_ct, 1 / lumped.C_s, *moments, *(arc[0] for arc in arcs)]
    resistances += [cell["R_hfr"], cell["L_cab"] * cell["area"]]
    numbers = table(*(gain * R for R in resistances), *(x for arc in arcs for x in arc[1:]))
    logarithms = np.log(np.where(numbers == 0, 1.0, abs(numbers)))
    if model.anode == "analytical":
        return logarithms.T
    if options.transport == "isobaric":  # It knows neither Knudsen nor viscous friction.
        cell["D_K_h"] = cell["lambda"] * cell["D_free"]
        cell["viscosity"] = cell["pressure"] * permeability(cell) / cell["D_K_h"]
    return table(*logarithms, *groups(cell, options).T).T


def _numbers_of_whole_cell(model: Observation, cell: Values) -> Array:
    options, l_a, loaded = model.study.model, cell["active_thickness"], model.anode == "numerical"
    exchange = l_a * equilibrium_exchange_current({**cell, **mean_gas(cell)})
    names = ["to_data", "temperature", "pressure", "n_dl", "tanks", "channel_height", "R_hfr"]
    names += (
        options.element_parameters
        if loaded
        else [k for e in options.elements for k in e.parameters]
    )
    positive = [*Support.of(cell), l_a / cell["sigma_i"], l_a * cell["C_dl"], exchange]
    positive += [cell["fuel_flow"] / cell["area"], cell["L_cab"] * cell["area"]]
    positive += [cell[name] for name in (*names, "hydrogen", "steam", *["beta"] * loaded)]
    signed = [100 * cell.get("voltage_offset", 0.0)]
    signed += [cell["order_h"], cell["order_w"], cell["current_density"] / 1e4] * loaded
    return table(*np.log(table(*positive) + 1e-300), *signed).T
