"""What warm-up hands to the run."""

from __future__ import annotations

from typing import NamedTuple

from sofc_bayes._types import Array
from sofc_bayes.sampling.blocks import Blocks
from sofc_bayes.sampling.ensemble import BLOCK_COST, Tuning
from sofc_bayes.sampling.mixture import Mixture

#: The share of jumps in the run: thrice their acceptance up to the first, or else the second.
MOST_JUMPS, JUMPS_IF_CLOSE = 0.7, 0.85


class Proposal(NamedTuple):
    """What warm-up learnt."""

    mixture: Mixture
    tuning: Tuning
    #: (ensembles, walkers, dimensions)
    walkers: Array
    evaluations: int
    #: For a joint fit that the mixture alone does not describe well.
    blocks: Blocks | None = None

    @property
    def is_close(self) -> bool:
        """Whether the mixture was found close to the posterior, so that most steps are jumps."""
        return self.tuning.jumps == JUMPS_IF_CLOSE

    @property
    def is_poor(self) -> bool:
        """Whether under about a quarter of the mixture's jumps were accepted."""
        return self.tuning.jumps < MOST_JUMPS

    @property
    def step_cost(self) -> float:
        """Evaluations in one step of one walker."""
        return BLOCK_COST if self.blocks else 1.0
