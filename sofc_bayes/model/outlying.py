"""The spectra that depart from their series, and the discrepancy of its own that each needs.

One disturbed sweep would otherwise bend the whole cell to itself. Every spectrum begins with a
large discrepancy of its own. Then what they share, and each one's size, are fitted in turn.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes.model.correlated_errors import CorrelatedErrors, Latents, Whitening
from sofc_bayes.model.error_sources import OWN_DISCREPANCY, Discrepancy, FreeParameters
from sofc_bayes.model.likelihood import Likelihood
from sofc_bayes.model.observations import Observation
from sofc_bayes.model.terms import Term
from sofc_bayes.parameters import make_label
from sofc_bayes.sampling.workers import in_time

#: The sizes that are tried, and what one has to gain in ln L.
_SIZES, _LEAST_GAIN = np.geomspace(0.002, 0.2, 9), 5.0
_ROUNDS = 3


@np.errstate(all="ignore")
def outlying_spectra(models: Sequence[Observation], values: Values) -> dict[str, float]:
    """Their sizes, labelled for a reference fit. ``values`` are the free parameters' at a fit."""
    sizes: dict[str, float] = {}
    for term in Likelihood(models, values).terms:
        if len(term.models) > 2 and any(isinstance(each, Discrepancy) for each in term.sources):
            sizes |= _of_series(term, values)
    return sizes


def _of_series(term: Term, values: Values) -> dict[str, float]:
    predicted, cells = term.predict(term.series[0].values, quick=True)
    labels = [make_label(OWN_DISCREPANCY, model.measured.name) for model in term.models]
    usual = Term(term.models, None, values, [FreeParameters()])
    sizes = dict.fromkeys(labels, float(np.median(_SIZES)))
    for _ in range(_ROUNDS):
        errors = Term(term.models, None, {**values, **sizes}, [FreeParameters()]).errors
        assert isinstance(errors, CorrelatedErrors)
        shared, vectors = (
            errors.latents(predicted, cells[0], None),
            np.split(predicted, term.ends, 1),
        )
        gains = [_gains(usual, k, vector, shared) for k, vector in enumerate(in_time(vectors))]
        sizes = {
            label: float(_SIZES[gain.argmax()])
            for label, gain in zip(labels, gains, strict=True)
            if gain.max() > _LEAST_GAIN
        }
        if not sizes:
            break
    return sizes


def _gains(term: Term, index: int, predicted: Array, shared: Latents) -> Array:
    """The rise in one spectrum's ln L for each of the sizes that its own discrepancy may have."""
    measured, patterns = term.series[index], term.patterns[index]
    weights = term.weights(measured, shared, None).values()
    residuals = measured.data - predicted - sum(map(np.matmul, weights, patterns))
    whiten = Whitening(term.block(index), term.noise_level)
    pairs = zip(term.sources, patterns, strict=True)
    shapes = next(shapes for source, shapes in pairs if isinstance(source, Discrepancy))
    _, singular, axes = np.linalg.svd(whiten(shapes) / term.noise_level, full_matrices=False)
    squares = (whiten(residuals) @ axes.T / term.noise_level) ** 2
    added = (_SIZES[:, None] * singular) ** 2
    return np.asarray((squares * added / (1 + added) - np.log1p(added)).sum(axis=1) / 2)
