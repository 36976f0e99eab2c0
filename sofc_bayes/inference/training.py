"""Train surrogates where the posterior lies, and test them on points that they have not seen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.model.likelihood import Likelihood
from sofc_bayes.model.observations import SpectrumModel, to_data
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.model.surrogate import Surrogate, groups
from sofc_bayes.sampling.optima import Optima
from sofc_bayes.sampling.run import short_run
from sofc_bayes.sampling.starting import rough_draws
from sofc_bayes.sampling.workers import Mapper, stream

#: Errors are the length of a whole spectrum's error in units of the noise, rms over draws.
#: At 0.1, ln L is off by about 0.1 at most, and correcting that costs 1% of the draws.
GOOD_ERROR = 0.1
#: With a larger error than this the exact model is sampled instead.
USABLE_ERROR = 0.6
_ROUNDS = 4
_POINTS = 1536


def with_surrogates(exact: CellProblem, surrogates: Sequence[Surrogate | None]) -> CellProblem:
    pairs = zip(exact.spectra, surrogates, strict=True)
    curves = exact.models[len(surrogates) :]
    return exact.with_models(
        [replace(model, surrogate=surrogate) for model, surrogate in pairs] + curves
    )


def train_surrogates(
    exact: CellProblem, optima: Optima, seed: int, mapper: Mapper
) -> tuple[list[Surrogate | None], list[float]]:
    """A surrogate for each numerical spectrum, and its error on fresh draws of the posterior."""
    rng = stream(seed, "train")
    examples = {
        k: _Examples(exact, model) for k, model in enumerate(exact.spectra) if model.is_exact
    }
    surrogates: list[Surrogate | None] = [None] * len(exact.spectra)
    errors = [np.inf if k in examples else 0.0 for k in range(len(exact.spectra))]
    rough = rough_draws(mapper.limits.watch(exact), optima, rng)
    points = np.vstack([rough.points, rough.mixture.sample(_POINTS, rng)])[:_POINTS]
    for of_spectrum in examples.values():
        of_spectrum.add(points, mapper)
    for number in range(_ROUNDS):
        poor = [k for k in examples if errors[k] > GOOD_ERROR]
        if not poor:
            break
        for k in poor:
            surrogates[k] = examples[k].train(rng)
        fresh, mixture = short_run(
            with_surrogates(exact, surrogates), seed + number, mapper, optima
        )
        for k in poor:
            errors[k] = examples[k].add(fresh, mapper, surrogates[k])
            if errors[k] > GOOD_ERROR:
                examples[k].add(mixture.sample(_POINTS * (1 + number), rng), mapper)
    usable = [
        s if error <= USABLE_ERROR else None for s, error in zip(surrogates, errors, strict=True)
    ]
    return usable, errors


class _Examples:
    """The exact model's answers for one spectrum."""

    def __init__(self, exact: CellProblem, model: SpectrumModel) -> None:
        self._exact, self._model = exact, model
        self._noise = Likelihood([model], exact.likelihood.reference).terms[0].errors
        self._rows: list[tuple[Array, Array, Array]] = []

    def add(self, points: Array, mapper: Mapper, tested: Surrogate | None = None) -> float:
        """Learn these points, and return the error that ``tested`` makes on them."""
        mapper.limits.spend(len(points))
        parts = mapper(lambda part: self._solve(part, tested), np.array_split(points, 4))
        inputs, closed, exact, squares = map(np.concatenate, zip(*parts, strict=True))
        good = np.isfinite(inputs).all(axis=1) & np.isfinite([closed, exact]).all(axis=(0, 2, 3))
        self._rows.append((inputs[good], closed[good], exact[good]))
        return (
            float(np.sqrt(np.nan_to_num(squares[good], nan=np.inf).mean()))
            if good.any()
            else np.inf
        )

    def _solve(self, points: Array, tested: Surrogate | None) -> tuple[Array, ...]:
        model, count = self._model, len(points)
        with np.errstate(all="ignore"):
            cell = model.cell(self._exact.values(points))
            inputs = groups(cell, model.study)
            closed, exact = model.closed_form(cell), model.solved(cell)
            guess = closed.copy()
            if tested:
                outside = tested.correct(inputs, guess)
                guess[outside] = exact[outside]
            error = guess - exact
            error = np.reshape(cell["electrodes"] * to_data(cell), (-1, 1, 1)) * error
            error = np.pad(error.reshape(len(error), -1), ((0, 0), (0, int(model.has_voltage))))
            squares = (self._noise.whiten(error, cell) ** 2).sum(axis=1)
        return tuple(
            np.broadcast_to(a, (count, *a.shape[1:])) for a in (inputs, closed, exact, squares)
        )

    def train(self, rng: np.random.Generator) -> Surrogate | None:
        inputs, closed, exact = map(np.concatenate, zip(*self._rows, strict=True))
        return Surrogate.train(inputs, closed, exact, rng) if len(inputs) > 200 else None
