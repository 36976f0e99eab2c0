"""Coordinates in which the posterior's ridges are nearly straight.

First each parameter becomes w, which is Gaussian under its prior whatever that prior is, and is
ln x when the prior is lognormal. Then some of the w are replaced by the logarithm of a lumped
number that they enter as a power: the spectrum fixes those numbers, not the parameters. Each
replacement adds to one coordinate a function of the others, so the Jacobian is exactly 1 under
every model and prior. How well it straightens the ridge affects only the speed.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.physics.analytical import lump
from sofc_bayes.study.cells import cell_of
from sofc_bayes.study.distributions import Distribution
from sofc_bayes.study.schema import Study

# At open circuit and a fixed pore diameter, each lumped number is this power of each parameter.
# "scale" is λ and D_K,h moving together.
_POWERS = {
    "tau_tr": {"scale": -1, "porosity": 1},
    "R_tr": {"scale": -1, "b_h": 1},
    "R_ct": {"b_h": 1, "i_star": -1},
    "R_ion": {"sigma_i": -1},
    "C_s": {"C_dl": 1},
}


class _Shear(NamedTuple):
    """Coordinate ``axis`` is replaced by the logarithm of one spectrum's lumped number."""

    axis: int
    spectrum: int
    number: str
    powers: dict[int, int]


class Coordinates:
    """The map between a study's free parameters and points of shape (n, dimensions)."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.labels = list(study.priors)
        self._priors, self._fixed = list(study.priors.values()), study.fixed
        self._centre, self.width = np.array([_log_scale(prior) for prior in self._priors]).T
        self._constant = -float(np.log(self.width * math.sqrt(2 * math.pi)).sum())
        self._plan_shears()

    def _plan_shears(self) -> None:
        index = {label: i for i, label in enumerate(self.labels)}
        first = self.study.spectra[0].labels
        free = [index[first[name]] for name in ("lambda", "D_K_h") if first.get(name) in index]
        #: D_K,h's and λ's indices, if D_K,h/λ has to stand in for the pore diameter.
        self._ratio = (free[1], free[0]) if len(free) == 2 else None
        scale = free[0] if self._ratio or (free and "pore_diameter" in first) else None
        claims: dict[int, tuple[int, str, dict[str, int]]] = {}
        for position, spectrum in enumerate(self.study.spectra):
            own = {name: index[label] for name, label in spectrum.labels.items() if label in index}
            if scale is not None and scale in own.values():
                own["scale"] = scale
            support = [("scale", "tau_tr"), ("b_h", "R_tr")]
            if "b_h" not in own:
                support = [("scale", "R_tr"), ("porosity", "tau_tr")]
            for name, number in (
                *support,
                ("i_star", "R_ct"),
                ("sigma_i", "R_ion"),
                ("C_dl", "C_s"),
            ):
                if name in own:
                    claims.setdefault(own[name], (position, number, own))
        self._shears: list[_Shear] = []
        for i, (position, number, own) in claims.items():
            known = {i, *(shear.axis for shear in self._shears)}
            powers = {own[k]: power for k, power in _POWERS[number].items() if own.get(k) in known}
            self._shears.append(_Shear(i, position, number, powers))
        self._late = {*claims, *([self._ratio[0]] if self._ratio else [])}

    def from_normal(self, z: Array) -> Array:
        """The points at which the priors' quantiles are those of standard normal ``z``."""
        w = np.array((self._centre + self.width * z).T, order="C")
        values = self._early_values(z.T)
        if self._ratio:
            w[self._ratio[0]] -= w[self._ratio[1]]
        points = w.copy()
        for shear, offset in zip(self._shears, self._offsets(values, w), strict=True):
            points[shear.axis] = offset + sum(power * w[i] for i, power in shear.powers.items())
        return np.ascontiguousarray(points.T)

    def decode(self, points: Array) -> tuple[dict[str, Any], Array]:
        """The value of every label, and z of shape (dimensions, n)."""
        w = np.array(points.T, order="C")
        centre, width = self._centre[:, None], self.width[:, None]
        values = self._early_values((w - centre) / width)
        for shear, offset in zip(self._shears, self._offsets(values, w), strict=True):
            others = sum(power * w[i] for i, power in shear.powers.items() if i != shear.axis)
            w[shear.axis] = (w[shear.axis] - offset - others) * shear.powers[shear.axis]
        if self._ratio:
            w[self._ratio[0]] += w[self._ratio[1]]
        z = (w - centre) / width
        for i in self._late:
            values[self.labels[i]] = self._priors[i].from_normal(z[i])
        return values, z

    def log_prior(self, z: Array) -> Array:
        """The prior's normalised density in these coordinates."""
        return self._constant - np.einsum("ij,ij->j", z, z) / 2

    def _early_values(self, z: Array) -> dict[str, Any]:
        """The labels that no shear touches."""
        values: dict[str, Any] = dict(self._fixed)
        for i, label in enumerate(self.labels):
            if i not in self._late:
                values[label] = self._priors[i].from_normal(z[i])
        return values

    def _offsets(self, values: dict[str, Any], w: Array) -> list[Array]:
        """Each shear's lumped logarithm when every sheared parameter is 1."""
        reference = {**values, **{self.labels[shear.axis]: 1.0 for shear in self._shears}}
        if self._ratio:
            reference[self.labels[self._ratio[0]]] = np.exp(w[self._ratio[0]])
        numbers = {}
        for position in {shear.spectrum for shear in self._shears}:
            cell = cell_of(self.study, self.study.spectra[position], reference)
            lumped = lump({**cell, "current_density": 0.0}, self.study.model.transport)
            R_tr = lumped.R_tr
            # The mean time constant, since that of the largest term can jump.
            tau_tr = sum(resistance * time for resistance, time in lumped.terms) / R_tr
            numbers[position] = {**lumped._asdict(), "R_tr": R_tr, "tau_tr": tau_tr}
        return [np.log(numbers[shear.spectrum][shear.number]) for shear in self._shears]


def _log_scale(prior: Distribution) -> tuple[float, float]:
    """A centre and a width that make w close to ln x."""
    if prior.kind == "lognormal":
        return prior.a, prior.b
    low, middle, high = prior.from_normal([-1.0, 0.0, 1.0])
    if low <= 0:
        return 0.0, 0.5
    return math.log(middle), math.log(high / low) / 2
