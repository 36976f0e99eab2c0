"""All that a run needs to go on from where it stopped."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.files import DAMAGED, read_arrays, write_arrays
from sofc_bayes.sampling.emulator import Emulator
from sofc_bayes.sampling.hamiltonian import Hamiltonian
from sofc_bayes.sampling.kinks import Kinks
from sofc_bayes.sampling.mixture import Mixture
from sofc_bayes.sampling.moves import Chain
from sofc_bayes.sampling.network import Network
from sofc_bayes.sampling.optima import Optima
from sofc_bayes.sampling.search import Search
from sofc_bayes.sampling.state import Replicate, State

#: Raise it whenever the sampler's coordinates or proposal change. A run of another layout is not
#: continued: it starts again from its seed.
_LAYOUT = 5
_RECORDS = {
    record.__name__: record
    for record in (
        State,
        Search,
        Optima,
        Replicate,
        Mixture,
        Chain,
        Hamiltonian,
        Emulator,
        Kinks,
        Network,
    )
}


@dataclass(frozen=True)
class Checkpoint:
    #: Of the study and its data.
    fingerprint: str
    seed: int
    ess: int
    run: State | None = None
    #: The rough effective sample size at which the draws are next checked in full.
    next_check: float = 0.0
    #: The run is of the exact model, because the surrogate failed its checks.
    surrogate_failed: bool = False
    seconds: float = 0.0

    @property
    def has_progress(self) -> bool:
        return bool(self.run and self.run.pieces)

    def save(self, path: Path) -> None:
        arrays: dict[str, Array] = {}
        run = _packed(self.run, arrays)
        write_arrays(path, vars(self) | {"run": run, "layout": _LAYOUT}, arrays)

    @classmethod
    def load(cls, path: Path) -> Checkpoint:
        try:
            header, arrays = read_arrays(path)
            if header.pop("layout", None) != _LAYOUT:
                return cls(header["fingerprint"], header["seed"], header["ess"])
            run = _unpacked(header.pop("run"), arrays)
            return cls(**header, run=run)
        except DAMAGED as error:
            cause = f"the saved run is damaged ({error}). Start again with --overwrite."
            raise InputError(cause, path) from error


def _packed(value: Any, arrays: dict[str, Array]) -> Any:
    """As JSON types, with each array moved to ``arrays``."""
    if isinstance(value, np.ndarray):
        arrays[name := str(len(arrays))] = value
        return {"array": name}
    if type(value) in _RECORDS.values():
        return {type(value).__name__: _packed(list(value), arrays)}
    if isinstance(value, list | tuple):
        return [_packed(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _unpacked(value: Any, arrays: dict[str, Array]) -> Any:
    if isinstance(value, list):
        return [_unpacked(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    return arrays[content] if kind == "array" else _RECORDS[kind](*_unpacked(content, arrays))
