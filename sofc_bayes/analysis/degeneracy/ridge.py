"""The curve along which the spectra do not change, followed step by step because it turns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from sofc_bayes._types import Array, Values
from sofc_bayes.analysis.degeneracy import linearised
from sofc_bayes.analysis.degeneracy.directions import NEGLIGIBLE, Free, Kind, Neighbourhood
from sofc_bayes.errors import InputError, suggest
from sofc_bayes.model.derived import quantities
from sofc_bayes.parameters import PARAMETERS, find_parameter, make_label, split_label, symbol_of
from sofc_bayes.study.cells import labels_seen

_STEP, _MOST_STEPS, _CORRECTIONS = 0.2, 40, 6
#: The curve ends where the spectra have changed by this much, in units of the noise.
_TOLERATED = {"exact": 0.02, "practical": 3.0}
#: Or where a plotted quantity is this many of its prior's standard deviations from the median.
_PRIOR_RANGE = 3.3


@dataclass(frozen=True, eq=False)
class Ridge:
    """Points in SI, in their order along the curve."""

    kind: Kind
    x: Array
    y: Array
    #: Every free parameter of the cell at each point.
    values: dict[str, Array]
    #: The length of the change in the spectra at each point, in units of the noise.
    change: Array
    caption: str


def follow_ridge(near: Neighbourhood, x: str, y: str) -> Ridge | None:
    """The curve through these values; None unless a free direction moves both quantities.

    In a joint fit a bare name stands for the first spectrum's value.
    """
    if not near.labels:
        return None
    x, y = (_label(near, name) for name in (x, y))
    if x not in near.powers or y not in near.powers:
        return None
    # A level curve is worth drawing, but x has to take a real part in the direction.
    moving = [k for k in near.free if _moves(near, k, x, NEGLIGIBLE) and _moves(near, k, y, 0.0)]
    if not moving:
        return None
    # The direction that these two lead themselves, if any, and else the longest.
    free = max(moving, key=lambda each: (near.labels[each.lead] in (x, y), _reach(near, each, x)))
    walk = _Walk(near, free, (x, y))
    start = (np.zeros(len(walk.labels)), 0.0)
    offsets, change = zip(*[*walk.steps(-1)][::-1], start, *walk.steps(1), strict=True)
    if len(offsets) < 3:
        return None
    values = walk.values(np.array(offsets))
    found = quantities(near.models, values)
    path = {label: np.broadcast_to(values[label], len(offsets)) for label in near.labels}
    spectra = "spectrum does" if len(near.models) == 1 else "spectra do"
    spectra = "data do" if near.study.curves else spectra
    caption = f"Along this curve the {spectra} not change"
    caption += "" if free.kind == "exact" else " by more than three times the noise"
    caption += f", as other parameters follow {symbol_of(x)} and {symbol_of(y)}."
    return Ridge(free.kind, found[x], found[y], path, np.array(change), caption)


def _label(near: Neighbourhood, name: str) -> str:
    if not find_parameter(split_label(name)[0]):
        raise InputError(f'"{name}" is not a parameter. {suggest(name, PARAMETERS)}')
    return name if name in near.powers else make_label(name, near.study.measurements[0].name)


def _moves(near: Neighbourhood, free: Free, label: str, share: float) -> bool:
    least = 1e-4 + share * (free.kind == "practical")
    return bool(abs(near.powers[label] @ free.vector) > least * abs(free.vector).max())


def _reach(near: Neighbourhood, free: Free, label: str) -> float:
    """How far a quantity moves before the priors stop the direction."""
    return float(abs(near.powers[label] @ free.vector) / np.linalg.norm(free.vector / near.widths))


class _Walk:
    """Steps along the tangent, each corrected back to the ridge at right angles.

    Only an exact direction's own parameters move. Along a practical one all do, but for those that
    lead the other directions.
    """

    def __init__(self, near: Neighbourhood, free: Free, plotted: tuple[str, str]) -> None:
        held = {each.lead for each in near.free if each is not free}
        moving = [i for i in range(len(near.labels)) if i not in held]
        if free.kind == "exact":
            moving = np.flatnonzero(free.vector).tolist()
        self.near, self.kind, self.plotted = near, free.kind, plotted
        self.labels = [near.labels[i] for i in moving]
        self._tangent = free.vector[moving] / np.linalg.norm(free.vector[moving])
        across = near.powers[plotted[0]][moving]
        self._onward = across * (across @ self._tangent)
        self._distances = [linearised.Distance(model, near.values) for model in near.models]
        self._start = self._from_the_medians(np.zeros(len(moving)))

    def values(self, offsets: Array) -> Values:
        return linearised.moved(self.near.study, self.near.values, self.labels, offsets)

    def steps(self, sense: int) -> Iterator[tuple[Array, float]]:
        """Offsets from the start, each with its change in the spectra."""
        offset, tangent, step = np.zeros(len(self.labels)), sense * self._tangent, _STEP
        for _ in range(_MOST_STEPS):
            point, change = self._correct(offset + step * tangent, tangent)
            if not change < _TOLERATED[self.kind]:
                if step < _STEP / 3:
                    return
                step /= 2
                continue
            # Far out, a flat valley's floor can lead anywhere, even back the way that it came.
            if self.kind == "practical" and sense * self._onward @ (point - offset) <= 0:
                return
            tangent, offset = (point - offset) / np.linalg.norm(point - offset), point
            step = min(2 * step, _STEP)
            yield offset, change
            if self._has_left_the_prior(offset):
                return

    def _correct(self, point: Array, tangent: Array) -> tuple[Array, float]:
        """Gauss-Newton steps with the slopes of the first point."""
        slopes, across = self._slopes(point), null_space(tangent[None])
        if not np.isfinite(slopes).all():
            return point, np.inf
        inverse = across @ np.linalg.pinv(slopes.T @ across)
        residuals = self._residuals(point)
        for _ in range(_CORRECTIONS):
            shift = inverse @ residuals
            if not 1e-7 < np.linalg.norm(shift) < 2 * _STEP:
                break
            point = point - shift
            residuals = self._residuals(point)
        return point, float(np.linalg.norm(residuals))

    def _residuals(self, point: Array) -> Array:
        values = self.values(point[None])
        return np.concatenate([distance(values)[0] for distance in self._distances])

    def _slopes(self, point: Array) -> Array:
        values, parts = self.values(point[None]), []
        for distance in self._distances:
            model = distance.model
            seen = np.isin(self.labels, list(labels_seen(model.study, model.measured)))
            labels, step = np.array(self.labels)[seen].tolist(), linearised.step_for([model])
            slopes = linearised.differentiate(distance, model.study, values, labels, step)[1][0]
            parts.append(np.eye(len(seen))[:, seen] @ slopes)
        return np.hstack(parts)

    def _from_the_medians(self, offset: Array) -> Array:
        """Each parameter's distance, in standard deviations of its prior."""
        values, priors = self.values(offset[None]), self.near.study.priors
        return np.array([abs(priors[k].to_normal(values[k]).item()) for k in self.labels])

    def _has_left_the_prior(self, offset: Array) -> bool:
        """The others may go twice as far, and data that defy a prior move its end outwards."""
        ends = np.where(np.isin(self.labels, self.plotted), 1, 2) * _PRIOR_RANGE
        return bool(np.any(self._from_the_medians(offset) > np.maximum(ends, self._start + 1)))
