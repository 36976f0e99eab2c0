"""Before sampling: choose each spectrum's model, and get surrogates.

Whatever needs the numerical model is seeded from the study and not from the run, and is cached.
So any seed finds the entry, and a fit gives the same draws whether it found it or made it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.files import DAMAGED
from sofc_bayes.inference import cache
from sofc_bayes.inference.reference import reference_fit
from sofc_bayes.inference.training import train_surrogates, with_surrogates
from sofc_bayes.model.likelihood import closed_form_error
from sofc_bayes.model.limiting_current import refuse_impossible_current
from sofc_bayes.model.observations import Observation, SpectrumModel, observations, safe_anodes
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.model.surrogate import Surrogate
from sofc_bayes.sampling.search import find_optima
from sofc_bayes.sampling.starting import rough_draws
from sofc_bayes.sampling.workers import Mapper, stream
from sofc_bayes.study.schema import Study

#: ``auto`` takes the closed form while its error over a whole spectrum is under this, in units of
#: the noise. No parameter can then be moved by more than that many standard deviations.
SMALL_ERROR = 0.5
#: A cheap model that is close is sampled as it is, and the draws corrected, while its error over
#: all spectra is under this. At worst, the correction then keeps a third of the effective draws.
_CORRECTABLE = 1.0
#: The rough draws at which the closed form is tested, and those at which a cache entry is.
_TESTS, _PROBES = 64, 16


class Problems(NamedTuple):
    #: The posterior to be reported.
    exact: CellProblem
    #: The one to sample: the same object, unless it has surrogates.
    fast: CellProblem
    #: For each spectrum, its surrogate's error on unseen draws; 0 where none was tried.
    errors: list[float]


def prepare(study: Study, mapper: Mapper, announce: Callable[[str], None]) -> Problems:
    refuse_impossible_current(study)
    announce("Preparing the model")
    models, reference = observations(study), reference_fit(study, mapper).values
    if not any(model.is_exact for model in models[: len(study.spectra)]):
        exact = CellProblem(models, reference)
        return Problems(exact, exact, [0.0] * len(study.spectra))
    closed = CellProblem(_with_cheap_spectra(models), reference)
    key = cache.key_of(study)
    if study.model.surrogate and (problems := _load(study, key)):
        return problems
    problems, points = _build(closed, int(key[:12], 16), mapper, announce)
    if study.model.surrogate:
        _store(problems, key, points[:_PROBES])
    return problems


def _with_cheap_spectra(models: Sequence[Observation]) -> list[Observation]:
    """A curve stays exact. That costs little more, and its points are too precise for less."""
    return [m.approximate() if isinstance(m, SpectrumModel) else m for m in models]


def _build(
    closed: CellProblem, seed: int, mapper: Mapper, announce: Callable[[str], None]
) -> tuple[Problems, Array]:
    """The exact and the fast problem, and some points of the posterior."""
    study, anodes = closed.study, safe_anodes(closed.study)
    is_close = study.parts.anode.cheap_model_is_close
    exact, untried = closed.with_models(observations(study)), [0.0] * len(anodes)
    if is_close and (reference := closed.likelihood.reference):  # That fit saves a search.
        points = closed.points_of(reference)
        if not study.model.surrogate:
            return Problems(exact, exact, untried), points
        errors = closed_form_error(exact.likelihood, closed.values(points))
        if math.hypot(*errors) < _CORRECTABLE:
            return Problems(exact, closed, errors), points
    optima = find_optima(closed, seed, mapper, reference_fit(study).optima)
    points = rough_draws(mapper.limits.watch(closed), optima, stream(seed, "tests")).points[:_TESTS]
    if study.model.anode == "auto" and not is_close:
        errors = closed_form_error(closed.likelihood, closed.values(points))
        anodes = tuple("analytical" if error < SMALL_ERROR else "numerical" for error in errors)
        if "numerical" not in anodes:
            return Problems(closed, closed, untried), points
        exact = closed.with_models(observations(study, anodes))
    if not study.model.surrogate:
        return Problems(exact, exact, untried), points
    announce("Training the surrogate")
    if not is_close:
        optima = find_optima(exact, seed, mapper, hints=optima.points)
    surrogates, errors = train_surrogates(exact, optima, seed, mapper)
    fast = with_surrogates(exact, surrogates) if any(surrogates) else exact
    # The closed form's draws may all lie outside what the surrogate covers, and so not test it.
    return Problems(exact, fast, errors), np.vstack([optima.points[:1], points])


def _probe(problems: Problems, points: Array) -> Array:
    """Both models at a few points, which shows whether an entry still does what it did."""
    return np.array([problems.exact.log_prob(points), problems.fast.log_prob(points)])


def _store(problems: Problems, key: str, points: Array) -> None:
    arrays = {"points": points, "probe": _probe(problems, points)}
    for k, model in enumerate(problems.fast.spectra):
        if model.surrogate:
            arrays |= {f"{k}.{name}": array for name, array in model.surrogate._asdict().items()}
    anodes = [model.anode for model in problems.exact.spectra]
    fast = [model.anode for model in problems.fast.models]
    cache.store(key, {"anodes": anodes, "fast": fast, "errors": problems.errors}, arrays)


def _load(study: Study, key: str) -> Problems | None:
    if not (entry := cache.load(key)):
        return None
    header, arrays = entry
    try:
        exact = CellProblem(observations(study, header["anodes"]), reference_fit(study).values)
        surrogates = [
            Surrogate.checked(
                [arrays[f"{k}.{name}"] for name in Surrogate._fields], model.frequency
            )
            if f"{k}.centres" in arrays
            else None
            for k, model in enumerate(exact.spectra)
        ]
        fast = with_surrogates(exact, surrogates) if any(surrogates) else exact
        if header["fast"] != [model.anode for model in fast.models]:
            fast = exact.with_models(_with_cheap_spectra(exact.models))
        problems = Problems(exact, fast, header["errors"])
        probe = _probe(problems, arrays["points"])
        return problems if np.allclose(probe, arrays["probe"], rtol=0, atol=1e-4) else None
    except (*DAMAGED, IndexError):
        return None
