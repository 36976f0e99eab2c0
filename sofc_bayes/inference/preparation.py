"""Before sampling: choose each spectrum's model, find the modes, and get surrogates.

Whatever needs the numerical model is seeded from the study and not from the run, and is cached.
So any seed finds the entry, and a fit gives the same draws whether it found it or made it.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes._version import __version__
from sofc_bayes.files import DAMAGED
from sofc_bayes.inference import cache
from sofc_bayes.inference.reference import reference_fit
from sofc_bayes.inference.training import train_surrogates, with_surrogates
from sofc_bayes.model.likelihood import closed_form_error
from sofc_bayes.model.limiting_current import refuse_impossible_current
from sofc_bayes.model.observations import observations, safe_anodes
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.model.surrogate import Surrogate
from sofc_bayes.physics.numerical import MODEL_VERSION
from sofc_bayes.sampling.search import find_optima
from sofc_bayes.sampling.survey import Survey, survey_ridges
from sofc_bayes.sampling.workers import Mapper, stream
from sofc_bayes.study.schema import Study
from sofc_bayes.study.serialise import fingerprint

#: ``auto`` takes the closed form while its error over a whole spectrum is under this, in units of
#: the noise. No parameter can then be moved by more than that many standard deviations.
SMALL_ERROR = 0.5
#: Part of the cache key. Raise it with any change to the search, the survey or the training.
_LAYOUT = 4


class Route(NamedTuple):
    #: The posterior to be reported.
    exact: CellProblem
    #: The one to sample: the same object, unless it has surrogates.
    fast: CellProblem
    survey: Survey
    #: For each spectrum, its surrogate's error on unseen draws; 0 where none was tried.
    errors: list[float]

    def without_surrogates(self) -> Route:
        return self._replace(fast=self.exact)


def plan_route(study: Study, seed: int, mapper: Mapper, announce: Callable[[str], None]) -> Route:
    refuse_impossible_current(study)
    closed = CellProblem(
        [model.approximate() for model in observations(study)], reference_fit(study, mapper)
    )
    announce("Searching for modes")
    if not any(model.is_exact for model in observations(study)):
        survey = survey_ridges(closed, find_optima(closed, seed, mapper), seed, mapper)
        return Route(closed, closed, survey, [0.0] * len(study.spectra))
    key = cache_key(study)
    if study.model.surrogate and (route := _load(study, key)):
        return route
    route = _build(closed, int(key[:12], 16), mapper, announce)
    if study.model.surrogate:
        _store(route, key)
    return route


def cache_key(study: Study) -> str:
    parts = [fingerprint(study), MODEL_VERSION, _LAYOUT, __version__, np.__version__]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:40]


def _build(
    closed: CellProblem, seed: int, mapper: Mapper, announce: Callable[[str], None]
) -> Route:
    study = closed.study
    hints = find_optima(closed, seed, mapper, window=np.inf)
    anodes = safe_anodes(study)
    if study.model.anode == "auto" and not study.model.whole_cell:
        rough = survey_ridges(closed, hints.within(), seed, mapper)
        values = closed.values(rough.cloud(64, stream(seed, "auto"))[0])
        errors = closed_form_error(closed.likelihood, values)
        anodes = tuple("analytical" if error < SMALL_ERROR else "numerical" for error in errors)
        if "numerical" not in anodes:
            return Route(closed, closed, rough, [0.0] * len(anodes))
    exact = closed.with_models(observations(study, anodes))
    survey = survey_ridges(exact, find_optima(exact, seed, mapper, hints.points), seed, mapper)
    if not study.model.surrogate:
        return Route(exact, exact, survey, [0.0] * len(anodes))
    announce("Training the surrogate")
    surrogates, errors = train_surrogates(exact, survey, seed, mapper)
    return Route(
        exact,
        with_surrogates(exact, surrogates) if any(surrogates) or study.curves else exact,
        survey,
        errors,
    )


def _probe(route: Route) -> Array:
    """Both models at a few points, which shows whether an entry still does what it did."""
    points = route.survey.points[:: max(1, len(route.survey.points) // 16)]
    return np.array([route.exact.log_prob(points), route.fast.log_prob(points)])


def _store(route: Route, key: str) -> None:
    arrays = {"probe": _probe(route), **route.survey._asdict()}
    for k, model in enumerate(route.fast.spectra):
        if model.surrogate:
            arrays |= {f"{k}.{name}": array for name, array in model.surrogate._asdict().items()}
    anodes = [model.anode for model in route.exact.spectra]
    cache.store(key, {"anodes": anodes, "errors": route.errors}, arrays)


def _load(study: Study, key: str) -> Route | None:
    if not (entry := cache.load(key)):
        return None
    header, arrays = entry
    try:
        exact = CellProblem(observations(study, header["anodes"]), reference_fit(study))
        surrogates = [
            Surrogate.checked(
                [arrays[f"{k}.{name}"] for name in Surrogate._fields], model.frequency
            )
            if f"{k}.centres" in arrays
            else None
            for k, model in enumerate(exact.spectra)
        ]
        fast = with_surrogates(exact, surrogates) if any(surrogates) or study.curves else exact
        route = Route(
            exact, fast, Survey(*(arrays[name] for name in Survey._fields)), header["errors"]
        )
        return route if np.allclose(_probe(route), arrays["probe"], rtol=0, atol=1e-4) else None
    except (*DAMAGED, IndexError):
        return None
