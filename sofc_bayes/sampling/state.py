"""All that a run of the sampler knows. It is replaced after each piece of work, never changed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling.emulator import Emulator
from sofc_bayes.sampling.hamiltonian import Hamiltonian
from sofc_bayes.sampling.mixture import Mixture
from sofc_bayes.sampling.moves import Chain
from sofc_bayes.sampling.optima import Optima
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.search import Search

SEARCHING, WARMING_UP, SAMPLING = "Searching for modes", "Warming up", "Sampling"
#: The work that a mixture, or else an emulator, adds to one step of one walker.
MIXTURE_WORK, EMULATOR_WORK = 2.0, 36.0
#: The share of a chain's steps that are dropped at its start.
_BURN_IN = 0.2
#: An emulator is trained on this many of the latest evaluations.
_MOST_EXAMPLES = 24_000


class Replicate(NamedTuple):
    mixture: Mixture
    #: The round of warm-up under way, or else the chain. Its first step is its start.
    chain: Chain


class State(NamedTuple):
    search: Search
    stage: str = SEARCHING
    replicates: Sequence[Replicate] = ()
    #: The replicates share one emulator, if any, with its trajectories and its examples.
    hamiltonian: Hamiltonian | None = None
    examples: Array | None = None
    #: How often it has been trained, and the work that the chains had done at the last time.
    trainings: int = 0
    trained_at: float = 0.0
    #: The pieces of work that are done, and the evaluations that they took.
    pieces: int = 0
    evaluations: int = 0
    #: The rounds of warm-up that are done, and the kept steps that the next is to have.
    rounds: int = 0
    round_length: int = 0
    #: The work of the warm-up so far.
    warmup_work: float = 0.0
    #: How often the replicates have pooled their mixtures.
    poolings: int = 0

    @classmethod
    def start(cls, dimensions: int) -> State:
        return cls(Search(Optima.none(dimensions)))

    @property
    def emulator(self) -> Emulator | None:
        return self.hamiltonian.emulator if self.hamiltonian else None

    @property
    def steps(self) -> int:
        """The kept steps of each chain."""
        return len(self.replicates[0].chain.points) - 1

    @property
    def thin(self) -> int:
        return self.replicates[0].chain.thin

    @property
    def walkers(self) -> int:
        """Those of all the replicates together."""
        return len(self.replicates) * self.replicates[0].chain.points.shape[1]

    @property
    def acceptance(self) -> float:
        return sum(chain.acceptance for _, chain in self.replicates) / max(len(self.replicates), 1)

    @property
    def is_boosted(self) -> bool:
        """Whether light components get more walkers than their share. See ``Mixture.boosts``."""
        return self.stage == WARMING_UP and not self.emulator

    def with_examples(self, batches: Sequence[Array]) -> State:
        if self.examples is None:
            return self
        return self._replace(examples=np.vstack([self.examples, *batches])[-_MOST_EXAMPLES:])

    def step_work(self, problem: Problem) -> float:
        """The work from one kept step of all the chains to the next."""
        each = problem.cost + (EMULATOR_WORK if self.emulator else MIXTURE_WORK)
        return each * self.walkers * self.thin

    def chain_work(self, problem: Problem) -> float:
        """That of the chains so far, or of the round of warm-up under way."""
        return self.steps * self.step_work(problem)

    def draws(self) -> tuple[Array, Array]:
        """Past the burn-in: points (replicates, steps, walkers, dimensions), and ln p there.

        The steps are even in number, so that R-hat can split them.
        """
        kept = 2 * int((1 - _BURN_IN) * self.steps / 2)
        return (
            np.array([chain.points[-kept:] for _, chain in self.replicates]),
            np.array([chain.log_probs[-kept:] for _, chain in self.replicates]),
        )
