"""How wide a posterior would be after one more measurement.

Each of some draws in turn is taken for the truth. There the study is linearised with and without
the measurement, and the gain is applied to the width that the draw's mode really has. Widths are
standard deviations of logarithms, in arrays of (draws, targets).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.analysis.degeneracy import linearised
from sofc_bayes.analysis.planning.ex_situ import reweighted_widths
from sofc_bayes.analysis.planning.extension import Extension
from sofc_bayes.analysis.planning.mode_weights import ModeWeights, major_modes
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.model.observations import Observation


class LinearForecast:
    """For given values, where there is no posterior but the linearised one."""

    def __init__(self, models: Sequence[Observation], values: Values, targets: list[str]) -> None:
        self.models, self.study, self.values, self.targets = (
            models,
            models[0].study,
            values,
            targets,
        )
        self._labels = linearised.cell_labels(self.study)
        self._priors = linearised.prior_widths(self.study, self._labels)
        self._gradients = linearised.gradients(models, values, self._labels)
        self._powers = np.stack([self._gradients[label] for label in targets], axis=1)
        self._slopes = [linearised.slopes(model, values, self._labels) for model in models]
        self._data = linearised.information(linearised.whitened(self._slopes, values))
        self.local = np.sqrt(linearised.variances(self._data, self._priors, self._powers))
        self.present = self.local[0]

    def with_spectrum(self, extension: Extension) -> Array:
        labels = linearised.cell_labels(extension.study)
        extra = (0, len(labels) - len(self._labels))
        values = extension.values(self.values)
        new = linearised.slopes(extension.model, values, labels)
        # A cell that cannot carry the current teaches nothing.
        parts = [new._replace(changes=np.nan_to_num(new.changes))]
        data = np.pad(self._data, ((0, 0), extra, extra))
        if self.study.model.whole_cell:  # The new spectrum has errors in common with the others.
            data *= 0
            extended = {each.name: each for each in extension.study.measurements}
            for model, predicted, changes in self._slopes:
                model = replace(
                    model, study=extension.study, measured=extended[model.measured.name]
                )
                parts.append(
                    linearised.Changes(model, predicted, np.pad(changes, ((0, 0), extra, (0, 0))))
                )
        data += np.nan_to_num(linearised.information(linearised.whitened(parts, values)))
        powers = np.pad(self._powers, ((0, 0), (0, 0), extra))
        priors = linearised.prior_widths(extension.study, labels)
        return np.sqrt(linearised.variances(data, priors, powers))

    def with_outside(self, name: str, precision: float) -> Array:
        gradient = self._gradients[name] / precision
        data = self._data + gradient[:, :, None] * gradient[:, None, :]
        return np.sqrt(linearised.variances(data, self._priors, self._powers))


class Forecast(LinearForecast):
    """For a posterior, with its real widths and its modes."""

    def __init__(self, posterior: Posterior, targets: list[str], draws: int) -> None:
        logs = np.log([posterior.flat(label) for label in targets]).T
        shares, modes = major_modes(posterior), posterior.mode.ravel()
        # Evenly spaced quantiles of the first target, so that few draws stand for them all.
        pool = np.flatnonzero(modes < len(shares))
        count = min(draws, len(pool))
        places = ((np.arange(count) + 0.5) * len(pool) / count).astype(int)
        self._rows = pool[np.argsort(logs[pool, 0], kind="stable")][places]
        super().__init__(posterior.observations, posterior.values(self._rows), targets)
        self._posterior, self._modes = posterior, modes[self._rows]
        self._shares = shares / shares.sum()
        self._means = np.array([logs[modes == k].mean(axis=0) for k in range(len(shares))])
        self._within = np.array([logs[modes == k].std(axis=0) for k in range(len(shares))])
        self.present = logs.std(axis=0)
        #: The variance that the minor modes add.
        self._minor = self.present**2 - logs[pool].var(axis=0)
        self._mode_weights = ModeWeights(posterior, self._rows) if len(shares) > 1 else None

    @property
    def is_rough(self) -> Array:
        """For each target, whether the posterior is much wider than any linearisation of it."""
        return np.asarray(self.present > 1.5 * np.nanmedian(self.local, axis=0))

    def with_spectrum(self, extension: Extension) -> Array:
        weights = self._mode_weights.weights(extension) if self._mode_weights else self._shares
        return self._pooled(super().with_spectrum(extension), weights)

    def with_outside(self, name: str, precision: float) -> Array:
        exact = reweighted_widths(self._posterior, name, precision, self._rows, self.targets)
        linear = self._pooled(super().with_outside(name, precision), self._shares)
        return np.where(np.isnan(exact), linear, exact)

    def _pooled(self, after: Array, weights: Array) -> Array:
        """The width of all modes together, from the linearised width after the measurement."""
        own = _calibrated(self._within[self._modes], self.local, after) ** 2
        variances = np.empty((len(own), *self._within.shape))
        for mode, within in enumerate(self._within):
            inside = self._modes == mode
            variances[:, mode] = np.nanmedian(own[inside], axis=0) if inside.any() else within**2
            variances[inside, mode] = own[inside]
        weights = np.broadcast_to(weights, variances.shape[:2])[:, :, None]
        mean = (weights * self._means).sum(axis=1, keepdims=True)
        major = (weights * (variances + (self._means - mean) ** 2)).sum(axis=1)
        minor = self._minor * np.minimum(after / self.local, major**0.5 / self.present) ** 2
        return np.sqrt(major + minor)


def _calibrated(real: Array, before: Array, after: Array) -> Array:
    """A linearised gain, from ``before`` to ``after``, applied to a mode's real width.

    Where the mode is narrower than its linearisation, as when a ridge ends, the new information
    adds to what there is. Where it is wider, as with a long tail, it shrinks only in proportion,
    unless the gain is so large that what is left is small enough to be linear.
    """
    gained = np.maximum(after**-2 - before**-2, 0)
    excess = (real / before) ** np.minimum(1, 2 * after / before)
    return np.where(real < before, (real**-2 + gained) ** -0.5, after * excess)
