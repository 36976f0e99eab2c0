"""Coordinates in which the posterior's ridges are nearly straight.

First each parameter becomes w, which is Gaussian under its prior whatever that prior is, and is
ln x when the prior is lognormal. Then some of the w are replaced by the logarithm of a lumped
number that they enter as a power: the spectrum fixes those numbers, not the parameters. Each
replacement adds to one coordinate a function of the others, so the Jacobian is exactly 1 under
every model and prior. How well it straightens the ridge affects only the speed.

A replacement is straight only if w really is ln x. So under a flat prior such a parameter keeps
its logarithm: made Gaussian, a prior of many decades would bend a thin ridge into a long arc.

A spectrum's departure from the laws is counted in absolute terms and not in units of the scatter,
since that is what its data fix.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.parameters import parameter_of, split_label
from sofc_bayes.physics.analytical import POWERS, lump
from sofc_bayes.physics.whole_cell.tanks import ripples
from sofc_bayes.sampling.kinks import Kinks
from sofc_bayes.study.cells import cell_of
from sofc_bayes.study.correlations import Copula
from sofc_bayes.study.distributions import Distribution
from sofc_bayes.study.schema import Study

#: Within about this distance of a flat prior's bound, in ln x, a coordinate leaves the logarithm.
_EDGE = 0.02
#: In a prior's standard deviations: the range over which kinks are tabulated.
_REACH = np.array([-5.0, 5.0])


class _Replacement(NamedTuple):
    """Coordinate ``axis`` is replaced by the logarithm of one spectrum's lumped number."""

    axis: int
    spectrum: int
    number: str
    powers: dict[int, int]


class _Logarithm(NamedTuple):
    """w under a flat prior: ln x, except that it runs off to infinity very near the bounds."""

    prior: Distribution
    #: The logarithms of the bounds.
    low: float
    high: float

    @classmethod
    def of(cls, prior: Distribution) -> _Logarithm:
        return cls(prior, *(math.log(end) if end else -math.inf for end in prior.support))

    def to_normal(self, w: Array) -> Array:
        below, above = (np.logaddexp(0, gap / _EDGE) for gap in (self.low - w, w - self.high))
        return self.prior.to_normal(np.exp(w + _EDGE * (below - above)))

    def from_normal(self, z: Array) -> tuple[Array, Array]:
        """w, and the prior's log density in w."""
        x = self.prior.from_normal(z)
        log = np.log(x)
        below, above, whole = (
            np.log(-np.expm1(gap / _EDGE))
            for gap in (self.low - log, log - self.high, self.low - self.high)
        )
        return log + _EDGE * (below - above), self.prior.log_density(
            x
        ) + log + below + above - whole


class Coordinates:
    """The map between a study's free parameters and points of shape (n, dimensions)."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.labels = list(study.priors)
        self._priors, self._fixed = list(study.priors.values()), study.fixed
        self.copula = Copula(study)
        self._centre, self.width = np.array([_log_scale(prior) for prior in self._priors]).T
        #: The axis of each departure from the laws, and that of the scatter that it is a share of.
        self._departures = {
            i: self.labels.index(scatter)
            for i, label in enumerate(self.labels)
            if label.startswith("departure_")
            and (scatter := f"scatter_{parameter_of(label).of}") in self.labels
        }
        self._plan_replacements()
        self._logarithms = {
            i: _Logarithm.of(self._priors[i])
            for i in self._late
            if self._priors[i].kind in ("uniform", "loguniform")
        }

    def _plan_replacements(self) -> None:
        index = {label: i for i, label in enumerate(self.labels)}
        first = self.study.measurements[0].labels
        free = [index[first[name]] for name in ("lambda", "D_K_h") if first.get(name) in index]
        #: D_K,h's and λ's indices, if D_K,h/λ has to stand in for the pore diameter.
        self._ratio = (free[1], free[0]) if len(free) == 2 else None
        scale = free[0] if self._ratio or (free and "pore_diameter" in first) else None
        claims: dict[int, tuple[int, str, dict[str, int]]] = {}
        for position, spectrum in enumerate(self.study.measurements):
            axes = {name: index[label] for name, label in spectrum.labels.items() if label in index}
            if scale is not None and scale in axes.values():
                axes["scale"] = scale
            support = [("scale", "tau_tr"), ("b_h", "R_tr")]
            if "b_h" not in axes:
                support = [("scale", "R_tr"), ("porosity", "tau_tr")]
            for name, number in (
                *support,
                ("i_star", "R_ct"),
                ("sigma_i", "R_ion"),
                ("C_dl", "C_s"),
            ):
                if name in axes:
                    claims.setdefault(axes[name], (position, number, axes))
        self._replacements: list[_Replacement] = []
        for i, (position, number, axes) in claims.items():
            known = {i, *(replacement.axis for replacement in self._replacements)}
            powers = {axes[k]: power for k, power in POWERS[number].items() if axes.get(k) in known}
            self._replacements.append(_Replacement(i, position, number, powers))
        self._late = {*claims, *([self._ratio[0]] if self._ratio else [])}

    def _stretch(self, z: Array, axis: int) -> Array:
        """A departure's scatter over its prior's median, for z of shape (dimensions, n)."""
        prior = self._priors[self._departures[axis]]
        return prior.from_normal(z[self._departures[axis]]) / prior.median

    def from_normal(self, z: Array) -> Array:
        """The points that independent standard normal ``z`` stand for under the prior."""
        z = self.copula.correlate(z.T).T
        w = np.array((self._centre + self.width * z).T, order="C")
        values = self._early_values(z.T)
        for axis, logarithm in self._logarithms.items():
            w[axis] = logarithm.from_normal(z.T[axis])[0]
        for axis in self._departures:
            w[axis] *= self._stretch(z.T, axis)
        if self._ratio:
            w[self._ratio[0]] -= w[self._ratio[1]]
        points = w.copy()
        for replacement, offset in zip(self._replacements, self._offsets(values, w), strict=True):
            points[replacement.axis] = offset + sum(
                power * w[i] for i, power in replacement.powers.items()
            )
        return np.ascontiguousarray(points.T)

    def decode(self, points: Array) -> tuple[dict[str, Any], Array]:
        """The value of every label, and the independent z of shape (dimensions, n)."""
        w = np.array(points.T, order="C")
        centre, width = self._centre[:, None], self.width[:, None]
        for axis in self._departures:
            w[axis] /= self._stretch((w - centre) / width, axis)
        values = self._early_values((w - centre) / width)
        for replacement, offset in zip(self._replacements, self._offsets(values, w), strict=True):
            others = sum(
                power * w[i] for i, power in replacement.powers.items() if i != replacement.axis
            )
            w[replacement.axis] = (w[replacement.axis] - offset - others) * replacement.powers[
                replacement.axis
            ]
        if self._ratio:
            w[self._ratio[0]] += w[self._ratio[1]]
        z = (w - centre) / width
        for axis, logarithm in self._logarithms.items():
            z[axis] = logarithm.to_normal(w[axis])
        for i in self._late:
            values[self.labels[i]] = self._priors[i].from_normal(z[i])
        return values, self.copula.separate(z)

    def log_prior(self, z: Array) -> Array:
        """(n,): the prior's normalised log density in these coordinates."""
        terms = -z * z / 2 - np.log(self.width * math.sqrt(2 * math.pi))[:, None]
        for axis in self._departures:
            terms[axis] -= np.log(self._stretch(z, axis))
        for axis, logarithm in self._logarithms.items():
            terms[axis] = logarithm.from_normal(z[axis])[1]
        terms[self.copula.axes] -= self.copula.log_scales[:, None]
        return terms.sum(axis=0)

    def kinks(self) -> Kinks:
        """A fuel channel gains a tank at each whole number of them."""

        def functions(axis: int, w: Array) -> Array:
            return ripples(
                self._priors[axis].from_normal((w - self._centre[axis]) / self.width[axis])
            )

        return Kinks.of(
            [
                (i, self._centre[i] + _REACH * self.width[i], partial(functions, i))
                for i, label in enumerate(self.labels)
                if split_label(label)[0] == "tanks"
            ]
        )

    def _early_values(self, z: Array) -> dict[str, Any]:
        """The labels that no replacement touches."""
        values: dict[str, Any] = dict(self._fixed)
        for i, label in enumerate(self.labels):
            if i not in self._late:
                values[label] = self._priors[i].from_normal(z[i])
        return values

    def _offsets(self, values: dict[str, Any], w: Array) -> list[Array]:
        """Each replacement's lumped logarithm when every replaced parameter is 1."""
        reference = {
            **values,
            **{self.labels[replacement.axis]: 1.0 for replacement in self._replacements},
        }
        if self._ratio:
            reference[self.labels[self._ratio[0]]] = np.exp(w[self._ratio[0]])
        numbers = {}
        for position in {replacement.spectrum for replacement in self._replacements}:
            measured = self.study.measurements[position]
            cell = self.study.parts.anode.gas_seen(cell_of(self.study, measured, reference))
            lumped = lump({**cell, "current_density": 0.0}, self.study.model.transport)
            R_tr = lumped.R_tr
            # The mean time constant, since that of the largest term can jump.
            tau_tr = sum(resistance * time for resistance, time in lumped.terms) / R_tr
            numbers[position] = {**lumped._asdict(), "R_tr": R_tr, "tau_tr": tau_tr}
        return [
            np.log(numbers[replacement.spectrum][replacement.number])
            for replacement in self._replacements
        ]


def _log_scale(prior: Distribution) -> tuple[float, float]:
    """A centre and a width that make w close to ln x."""
    if prior.kind == "lognormal":
        return prior.a, prior.b
    low, middle, high = prior.from_normal([-1.0, 0.0, 1.0])
    if low <= 0:
        return 0.0, 0.5
    return math.log(middle), math.log(high / low) / 2
