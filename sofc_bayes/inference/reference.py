"""The fit at which those of a study's errors that depend on the cell are worked out.

It is part of the likelihood, and so depends on the study alone and not on a run's seed. The search
that finds it is also the run's search for modes.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.inference import cache
from sofc_bayes.model.likelihood import needs_reference
from sofc_bayes.model.observations import observations
from sofc_bayes.model.outlying import outlying_spectra
from sofc_bayes.model.problem import CellProblem, shortened
from sofc_bayes.parameters import split_label
from sofc_bayes.sampling.optima import WINDOW, descend, merge
from sofc_bayes.sampling.search import Search, central_starts, descend_in_halves, find_optima
from sofc_bayes.sampling.workers import Mapper, serial, stream
from sofc_bayes.study.schema import Study

#: The parameters that move a peak, by the start of their names.
_SETS_A_PEAK = "tau_", "C_", "channel_height"
#: They are tried this many of their priors' standard deviations from the centre.
_MOVES = np.array([[-4.0], [-2.0], [2.0], [4.0]])


class Reference(NamedTuple):
    #: The free parameters' values and the outlying spectra; None for a study that needs none.
    values: dict[str, float] | None
    #: The optima of the search, best first.
    optima: Array | None = None


_references: WeakKeyDictionary[Study, Reference] = WeakKeyDictionary()


def reference_fit(
    study: Study, mapper: Mapper = serial, report: Callable[[Search], None] = lambda search: None
) -> Reference:
    if not (needs_reference(study) and study.priors):
        return Reference({} if needs_reference(study) else None)
    if study not in _references:
        key = cache.key_of(study, "reference")
        if entry := cache.load(key):
            _references[study] = Reference(entry[0]["values"], entry[1]["optima"])
        else:
            values, optima = _fit(study, mapper, report)
            cache.store(key, {"values": values}, {"optima": optima})
            _references[study] = Reference(values, optima)
    return _references[study]


def _fit(
    study: Study, mapper: Mapper, report: Callable[[Search], None]
) -> tuple[dict[str, float], Array]:
    models = [model.approximate() for model in observations(study)]
    # Any fit that follows the data shows well enough how the errors act, and so allows a search.
    rough = CellProblem(shortened(models))
    hints = central_starts(rough, stream(0, "reference"))
    first = find_optima(rough, 0, mapper, hints, report)
    problem = CellProblem(models, _reference(rough, first.points))
    searched = find_optima(problem, 0, mapper, report=report)
    watched = mapper.limits.watch(problem)
    optima = merge([searched, descend(watched, first.points[:1])])
    moved = descend_in_halves(watched, _with_arcs_moved(problem, optima.points[:1]), WINDOW, mapper)
    optima = merge([optima, moved])
    return _reference(problem, optima.points), optima.within().points


def _with_arcs_moved(problem: CellProblem, best: Array) -> Array:
    """The best fit with one process after another made far faster or slower.

    It may then take over another's arc, in a mode that few random starts would reach. It moves in
    all the spectra at once, so that it plays one role in them.
    """
    values, priors, starts = problem.values(best), problem.study.priors, [best[:0]]
    names = {label: split_label(label)[0] for label in priors}
    for name in sorted({name for name in names.values() if name.startswith(_SETS_A_PEAK)}):
        for z in _MOVES:
            moved = {k: prior.from_normal(z) for k, prior in priors.items() if names[k] == name}
            starts.append(problem.points_of(values | moved))
    points = np.vstack(starts)
    return points[np.isfinite(problem.log_prob(points))] if len(points) else points


def _reference(problem: CellProblem, optima: Array) -> dict[str, float]:
    values = problem.values(optima[:1])
    free = {label: float(values[label][0]) for label in problem.study.priors}
    return free | outlying_spectra(problem.models, free)
