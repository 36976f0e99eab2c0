"""What the same data would say if every gas were conserved: a short fit with ``multicomponent``."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sofc_bayes.errors import InputError
from sofc_bayes.inference.preparation import prepare
from sofc_bayes.model.derived import quantities
from sofc_bayes.sampling.run import short_run
from sofc_bayes.sampling.workers import Mapper
from sofc_bayes.study.schema import Study


def multicomponent_quantiles(study: Study, seed: int, mapper: Mapper) -> dict[str, list[float]]:
    """The 2.5, 50 and 97.5% points of each label under that model.

    They come from one short replicate, which is ample to tell whether a median moves by a standard
    deviation. Reweighting the first fit's draws would not do: the two posteriors often do not
    overlap at all.
    """
    other = replace(study, model=replace(study.model, transport="multicomponent", surrogate=True))
    try:
        problems = prepare(other, mapper, lambda stage: None)
        points, _ = short_run(problems.fast, seed, mapper)
    except InputError:  # That model cannot carry this current at all.
        return {}
    return {
        label: np.nanquantile(value, [0.025, 0.5, 0.975]).tolist()
        for label, value in quantities(problems.exact.models, problems.exact.values(points)).items()
        if value.size > 1
    }
