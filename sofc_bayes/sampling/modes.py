"""Which mode each draw belongs to."""

from __future__ import annotations

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling.mixture import Mixture

#: Two groups of components are one mode if they share this much of the lighter one's mass.
_OVERLAP = 0.02
#: The overlaps are measured on about this many points.
_POINTS = 4000


def label_modes(mixture: Mixture, points: Array) -> Array:
    """Each point's mode; 0 is the heaviest."""
    shares = mixture.density(points[:: 1 + len(points) // _POINTS])[1]
    overlap, mass = shares.T @ shares, shares.sum(axis=0)
    members = np.eye(len(mass))
    while len(members) > 1:
        masses = members @ mass
        shared = members @ overlap @ members.T / np.minimum.outer(masses, masses).clip(1e-300)
        np.fill_diagonal(shared, 0)
        a, b = np.unravel_index(shared.argmax(), shared.shape)
        if shared[a, b] < _OVERLAP:
            break
        members[a] += members[b]
        members = np.delete(members, b, axis=0)
    if len(members) == 1:
        return np.zeros(len(points), dtype=int)
    pieces = np.array_split(points, 1 + len(points) // _POINTS)
    mode = np.concatenate([(mixture.density(x)[1] @ members.T).argmax(axis=1) for x in pieces])
    return np.argsort(np.argsort(-np.bincount(mode), kind="stable"))[mode]
