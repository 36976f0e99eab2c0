"""What the same data would say if every gas were conserved: a short fit with ``multicomponent``."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sofc_bayes.errors import InputError
from sofc_bayes.inference.preparation import plan_route
from sofc_bayes.model.derived import quantities
from sofc_bayes.sampling.warmup import Warmup, warmup_walkers
from sofc_bayes.sampling.workers import Mapper
from sofc_bayes.study.schema import Study


def multicomponent_quantiles(study: Study, seed: int, mapper: Mapper) -> dict[str, list[float]]:
    """The 2.5, 50 and 97.5% points of each label under that model.

    They come from the walkers at the end of warm-up, a thousand or more. That is ample to tell
    whether a median moves by a standard deviation. Reweighting the first fit's draws would not
    do: the two posteriors often do not overlap at all.
    """
    other = replace(study, model=replace(study.model, transport="multicomponent", surrogate=True))
    try:
        exact, fast, survey, _ = plan_route(other, seed, mapper, lambda stage: None)
    except InputError:  # That model cannot carry this current at all.
        return {}
    warmup = Warmup(fast.log_prob, seed, mapper)
    walkers = warmup.settle(warmup.spread(survey, warmup_walkers(fast, survey)), 0, 6).walkers
    found = quantities(exact.models, exact.values(walkers.reshape(-1, exact.dimensions)))
    return {
        label: np.nanquantile(value, [0.025, 0.5, 0.975]).tolist()
        for label, value in found.items()
        if value.size > 1
    }
