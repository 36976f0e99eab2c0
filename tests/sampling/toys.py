"""Problems with known answers, which follow the sampler's protocol and are no cells."""

import numpy as np

from sofc_bayes.sampling.kinks import Kinks
from sofc_bayes.sampling.run import Replicates
from sofc_bayes.sampling.state import State
from sofc_bayes.sampling.workers import Mapper


class Toy:
    """Standard normal priors, and a likelihood of exp(−|r|²/2) with r = ``misfits(x)``."""

    cost, starts = 1.0, 128

    def __init__(self, dimensions, misfits):
        self.dimensions, self.misfits = dimensions, misfits
        self.width, self.kinds = np.ones(dimensions), np.arange(dimensions)
        self.is_noise = np.zeros(dimensions, bool)

    def from_normal(self, z):
        return z

    def kinks(self):
        return Kinks.of()

    def simpler(self):
        return []

    def residuals(self, points):
        return np.concatenate([self.misfits(points), points], axis=-1)

    def evaluate(self, points):
        return np.column_stack([self.log_prob(points), self.residuals(points)])

    def log_prob(self, points):
        return (
            -((self.residuals(points) ** 2).sum(axis=1) + self.dimensions * np.log(2 * np.pi)) / 2
        )


def sampled(problem, seed=0, ess=2000, state=None):
    run = Replicates(problem, state or State.start(problem.dimensions), seed, ess, Mapper())
    run.sample(ess)
    return run
