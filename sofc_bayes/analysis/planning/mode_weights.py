"""Whether a further spectrum would decide between the modes of a posterior.

No linearisation can tell, because the modes lie far apart. So the spectrum is simulated from a
draw of one mode and every mode is fitted to it, each held by the mean and covariance of its own
draws. Laplace's approximation then gives the modes' new weights.
"""

from __future__ import annotations

import numpy as np
from scipy.special import softmax

from sofc_bayes._types import Array, Values
from sofc_bayes.analysis.degeneracy import linearised
from sofc_bayes.analysis.planning.extension import Extension
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.model.coordinates import Coordinates
from sofc_bayes.sampling import least_squares

#: A mode counts from this share of the draws, and only so many do.
_LEAST_SHARE, _MOST_MODES = 0.05, 3
#: Spectra simulated from each mode, and the most steps of each fit.
_TRUTHS, _STEPS = 3, 20


def major_modes(posterior: Posterior) -> Array:
    """The shares of the modes that matter, heaviest first."""
    shares = np.bincount(posterior.mode.ravel())[:_MOST_MODES] / posterior.size
    return shares[: max(1, np.count_nonzero(shares >= _LEAST_SHARE))]


class ModeWeights:
    """The major modes as Gaussians, in the coordinates that straighten their ridges."""

    def __init__(self, posterior: Posterior, rows: Array) -> None:
        """``rows`` are the draws that are taken for the truth, in the order of a parameter."""
        study = posterior.study
        self.shares, self._coordinates = major_modes(posterior), Coordinates(study)
        self._cell = np.isin(list(study.priors), linearised.cell_labels(study))
        self.dimensions = int(self._cell.sum())
        means, factors = [], []
        for mode in range(len(self.shares)):
            values = posterior.values(posterior.rows(2000, mode))
            z = np.array([prior.to_normal(values[k]) for k, prior in study.priors.items()])
            points = self._coordinates.from_normal(
                self._coordinates.copula.separate(z.clip(-8, 8)).T
            )
            variance, axes = np.linalg.eigh(np.atleast_2d(np.cov(points[:, self._cell].T)))
            means.append(points.mean(axis=0))
            factors.append(axes * np.sqrt(variance.clip(0)))
        self._means, self._factors = np.array(means), np.array(factors)
        # A few of the rows are tried, and each of the rest follows the nearest in its own mode.
        modes, places = posterior.mode.ravel()[rows], np.arange(len(rows))
        groups = [places[modes == mode] for mode in np.unique(modes)]
        parts = [part for group in groups for part in np.array_split(group, _TRUTHS) if len(part)]
        self.truths = posterior.values(rows[[part[len(part) // 2] for part in parts]])
        self._follows = np.empty(len(rows), dtype=int)
        for number, part in enumerate(parts):
            self._follows[part] = number

    def weights(self, extension: Extension) -> Array:
        """(rows, modes): each mode's weight once the new spectrum has been measured."""
        fits = _Fits(self, extension)
        points, damping = fits.start, np.ones(len(fits.start))
        everything = np.arange(points.shape[1])
        with np.errstate(all="ignore"):
            for _ in range(_STEPS):
                gain, normal = least_squares.step(fits.residuals, points, everything, damping)
                if np.all(abs(gain) < 0.05):
                    break
            cost = (fits.residuals(points) ** 2).sum(axis=1) + np.linalg.slogdet(normal)[1]
        cost = np.nan_to_num(cost, nan=1e12).reshape(-1, len(self.shares))
        return softmax(np.log(self.shares) - cost / 2, axis=1)[self._follows]

    def values(self, modes: Array, offsets: Array) -> Values:
        """Every label, at ``offsets`` (n, dimensions) standard deviations from the modes' means."""
        points = self._means[modes]
        for mode, factor in enumerate(self._factors):
            points[np.ix_(modes == mode, self._cell)] += offsets[modes == mode] @ factor.T
        return self._coordinates.decode(points)[0]


class _Fits:
    """Every mode against every simulated spectrum, as one batch of least-squares problems.

    A point holds the offsets within its mode, then the standard normal scores of the parameters
    that the new spectrum has to itself. So the point itself is the prior's residuals.
    """

    def __init__(self, present: ModeWeights, extension: Extension) -> None:
        self._present, self._extension = present, extension
        truths, priors = extension.values(present.truths), extension.study.priors
        self._distance = linearised.Distance(extension.model, truths)
        self._modes = np.tile(np.arange(len(present.shares)), max(map(np.size, truths.values())))
        self._own = {
            k: priors[k] for k in linearised.cell_labels(extension.study) if k in extension.origins
        }
        self._shared = present.dimensions
        offsets = np.zeros((len(self._modes), self._shared))
        start = extension.values(present.values(self._modes, offsets))
        scores = [prior.to_normal(start[k]).clip(-8, 8) for k, prior in self._own.items()]
        self.start = np.column_stack([offsets, *scores])

    def residuals(self, points: Array) -> Array:
        flat = points.reshape(-1, points.shape[-1])
        modes = np.repeat(self._modes, len(flat) // len(points))
        values = self._extension.values(self._present.values(modes, flat[:, : self._shared]))
        for (label, prior), z in zip(self._own.items(), flat.T[self._shared :], strict=True):
            values[label] = prior.from_normal(z)
        misfit = self._distance(values).reshape(*points.shape[:-1], -1)
        return np.concatenate([misfit, points], axis=-1)
