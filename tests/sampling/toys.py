"""Problems with known answers, which follow the sampler's protocol and are no cells."""

import numpy as np

from sofc_bayes.sampling.run import Replicates
from sofc_bayes.sampling.workers import Mapper


class Toy:
    """Standard normal priors, and a likelihood of exp(−|r|²/2) with r = ``misfits(x)``.

    ``misfits`` gives a list of (..., residuals) arrays, one for each term.
    """

    cost, starts = 1.0, 128

    def __init__(self, dimensions, misfits, depends=None):
        self.dimensions, self.misfits = dimensions, misfits
        self.width, self.kinds = np.ones(dimensions), np.arange(dimensions)
        self.is_noise = np.zeros(dimensions, bool)
        uses = np.ones((1, dimensions), bool) if depends is None else depends
        self.depends = np.vstack([uses, uses.sum(axis=0) > 1])
        self._holders = np.where(uses.sum(axis=0) == 1, uses.argmax(axis=0), len(uses))

    def from_normal(self, z):
        return z

    def simpler(self):
        return []

    def residuals(self, points):
        return np.concatenate([*self.misfits(points), points], axis=-1)

    def evaluate(self, points):
        return np.column_stack([self.log_prob(points), self.residuals(points)])

    def terms(self, points):
        priors = -(points**2 + np.log(2 * np.pi)) / 2 @ np.eye(len(self.depends))[self._holders]
        priors[:, :-1] -= np.column_stack([(r**2).sum(axis=1) / 2 for r in self.misfits(points)])
        return priors

    def log_prob(self, points):
        return self.terms(points).sum(axis=1)


def sampled(problem, seed=0, ess=2000, states=None):
    run = Replicates(problem, states or [], seed, ess, Mapper())
    run.sample(ess)
    return run
