"""All that a run needs to go on from where it stopped."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from sofc_bayes.errors import InputError
from sofc_bayes.files import DAMAGED, read_arrays, write_arrays
from sofc_bayes.sampling.blocks import Blocks
from sofc_bayes.sampling.chain import Chain
from sofc_bayes.sampling.ensemble import Tuning
from sofc_bayes.sampling.mixture import Mixture
from sofc_bayes.sampling.proposal import Proposal

#: Changes whenever the sampler's coordinates or proposal do. A chain of another kind is not
#: continued: the run starts again from its seed.
_KIND = 1


@dataclass(frozen=True)
class Checkpoint:
    #: Of the study and its data.
    fingerprint: str
    seed: int
    ess: int
    #: None until warm-up has ended.
    chain: Chain | None = None
    #: The chain is of the exact model, because the surrogate failed its checks.
    surrogate_failed: bool = False
    seconds: float = 0.0

    def save(self, path: Path) -> None:
        header = {name: value for name, value in vars(self).items() if name != "chain"}
        arrays = {}
        if chain := self.chain:
            mixture, tuning, walkers, evaluations, blocks = chain.proposal
            header["chain"] = [_KIND, tuning, evaluations, chain.thin, chain.legs, chain.attempt]
            arrays = {"points": chain.points, "log_ratio": chain.log_ratio, "counts": chain.counts}
            arrays |= {"walkers": walkers, **mixture._asdict()}
            arrays |= blocks.to_arrays() if blocks else {}
        write_arrays(path, header, arrays)

    @classmethod
    def load(cls, path: Path) -> Checkpoint:
        try:
            header, arrays = read_arrays(path)
            chain, (kind, *numbers) = None, header.pop("chain", [None])
            if kind == _KIND:
                tuning, evaluations, *counters = numbers
                mixture = Mixture(*(arrays[name] for name in Mixture._fields))
                blocks = Blocks.from_arrays(arrays) if "trend.owners" in arrays else None
                walkers = arrays["walkers"]
                proposal = Proposal(mixture, Tuning(*tuning), walkers, evaluations, blocks)
                chain = Chain(
                    proposal, arrays["points"], arrays["log_ratio"], arrays["counts"], *counters
                )
            return cls(**header, chain=chain)
        except DAMAGED as error:
            cause = f"the saved run is damaged ({error}). Start again with --overwrite."
            raise InputError(cause, path) from error
