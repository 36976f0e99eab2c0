"""Which mode each draw belongs to."""

from __future__ import annotations

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling.mixture import Mixture

#: Two groups of components are one mode if they share this much of the lighter one's mass.
_OVERLAP = 0.02


def label_modes(mixture: Mixture, points: Array) -> tuple[Array, Array]:
    """The mixture's log density at each point, and the point's mode; 0 is the heaviest."""
    parts = np.array_split(points, -(-len(points) // 4096))
    density, shares = map(np.concatenate, zip(*map(mixture.density, parts), strict=True))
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
    mode = (shares @ members.T).argmax(axis=1)
    return density, np.argsort(np.argsort(-np.bincount(mode), kind="stable"))[mode]
