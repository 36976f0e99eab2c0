"""All that a run needs to go on from where it stopped."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.files import DAMAGED, read_arrays, write_arrays
from sofc_bayes.sampling.blocks import Blocks, Trend
from sofc_bayes.sampling.emulator import Emulator, Examples
from sofc_bayes.sampling.ensemble import Proposal, Walk
from sofc_bayes.sampling.mixture import Mixture
from sofc_bayes.sampling.network import Network
from sofc_bayes.sampling.replicate import Replicate, Warmup
from sofc_bayes.sampling.search import Optima, Search

#: Raise it whenever the sampler's coordinates or proposal change. Replicates of another layout
#: are not continued: the run starts again from its seed.
_LAYOUT = 3
_RECORDS = {
    record.__name__: record
    for record in (
        Replicate,
        Search,
        Optima,
        Proposal,
        Mixture,
        Blocks,
        Trend,
        Walk,
        Warmup,
        Emulator,
        Examples,
        Network,
    )
}


@dataclass(frozen=True)
class Checkpoint:
    #: Of the study and its data.
    fingerprint: str
    seed: int
    ess: int
    replicates: tuple[Replicate, ...] = ()
    #: The rough effective sample size at which the draws are next checked in full.
    next_check: float = 0.0
    #: The replicates are of the exact model, because the surrogate failed its checks.
    surrogate_failed: bool = False
    seconds: float = 0.0

    @property
    def has_progress(self) -> bool:
        return any(replicate.pieces for replicate in self.replicates)

    def save(self, path: Path) -> None:
        arrays: dict[str, Array] = {}
        replicates = _packed(list(self.replicates), arrays)
        write_arrays(path, vars(self) | {"replicates": replicates, "layout": _LAYOUT}, arrays)

    @classmethod
    def load(cls, path: Path) -> Checkpoint:
        try:
            header, arrays = read_arrays(path)
            if header.pop("layout", None) != _LAYOUT:
                return cls(header["fingerprint"], header["seed"], header["ess"])
            replicates = tuple(_unpacked(header.pop("replicates"), arrays))
            return cls(**header, replicates=replicates)
        except DAMAGED as error:
            cause = f"the saved run is damaged ({error}). Start again with --overwrite."
            raise InputError(cause, path) from error


def _packed(value: Any, arrays: dict[str, Array]) -> Any:
    """As JSON types, with each array moved to ``arrays``."""
    if isinstance(value, np.ndarray):
        arrays[name := str(len(arrays))] = value
        return {"array": name}
    if isinstance(value, tuple):
        return {type(value).__name__: _packed(list(value), arrays)}
    if isinstance(value, list):
        return [_packed(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _unpacked(value: Any, arrays: dict[str, Array]) -> Any:
    if isinstance(value, list):
        return [_unpacked(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    return arrays[content] if kind == "array" else _RECORDS[kind](*_unpacked(content, arrays))
