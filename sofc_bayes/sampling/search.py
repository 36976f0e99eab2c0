"""The search for modes: damped least squares from many random starts.

The starts are made on the simplest form of the problem. The distinct optima that they reach are
then carried through the other forms, to the problem itself.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.sampling.optima import WINDOW, Optima, descend, merge
from sofc_bayes.sampling.problem import Problem
from sofc_bayes.sampling.workers import Mapper, stream

#: A simpler problem may rank the optima differently, and so keeps those in a wider window.
_SIMPLER_WINDOW = 60.0
#: ``Problem.starts`` are made in this many batches, each of which knows the optima so far.
_BATCHES = 4
#: Up to so many batches are made, until the best optima have been reached so many times.
_MOST_BATCHES, _WANTED_HITS = 8, 3
#: A very costly problem takes over only the best optima: as many as this work evaluates once.
_CARRIED_WORK = 2000
#: The second problem may have optima that the simplest lacks, where a free discrepancy lets the
#: parameters stay near the priors' centre. So many starts are made there.
_CENTRAL_STARTS = 4
#: The noise starts this many standard deviations high, so that no misfit looks hopeless at first.
_HIGH_NOISE = 2.0
IMPOSSIBLE = (
    "the model is impossible for nearly every draw of the priors. Check the current, the gas and "
    "the fuel flow, and that the priors allow lambda below 1."
)


class Search(NamedTuple):
    """A search under way."""

    optima: Optima
    batches: int = 0
    #: The optima are those of this entry of the simpler problems, followed by the problem itself.
    level: int = 0
    is_done: bool = False
    #: Points near the optima, if an earlier search has given some. They save the random starts.
    hints: Array | None = None

    @property
    def share(self) -> float:
        """About how much of the work is done."""
        return self.batches / (max(self.batches, _BATCHES) + 1)

    @property
    def _wants_starts(self) -> bool:
        if self.level or self.batches >= _MOST_BATCHES:
            return False
        return self.batches < _BATCHES or self.optima.within(WINDOW / 3).hits.sum() < _WANTED_HITS

    def advanced(self, problem: Problem, mapper: Mapper, rng: np.random.Generator) -> Search:
        """After one more batch of starts, or with the optima carried one level further."""
        if self.hints is not None:
            optima = merge([descend_in_halves(problem, self.hints, WINDOW, mapper)]).within()
            return Search(optima, is_done=len(optima.points) > 0)
        levels = [*problem.simpler(), problem]
        level = self.level if self._wants_starts else self.level + 1
        is_last = levels[level] is problem
        window = WINDOW if is_last else _SIMPLER_WINDOW
        if level == 0:
            starts = _starts(levels[0], self.optima, -(-problem.starts // _BATCHES), rng)
            ends = descend_in_halves(levels[0], starts, window, mapper)
            search = Search(merge([self.optima, ends]), self.batches + 1)
        else:
            starts = self.optima.points[: max(3, int(_CARRIED_WORK / levels[level].cost))]
            if level == 1:
                starts = np.vstack([starts, central_starts(problem, rng)])
            ends = descend_in_halves(levels[level], starts, window, mapper)
            search = Search(merge([ends]), self.batches, level)
        if search._wants_starts:
            return search
        if len(search.optima.points):
            return search._replace(optima=search.optima.within(window), is_done=is_last)
        if search.batches < _MOST_BATCHES:  # No optimum of the simpler problem is possible here.
            return search._replace(level=0)
        raise InputError(IMPOSSIBLE)


def find_optima(
    problem: Problem,
    seed: int,
    mapper: Mapper,
    hints: Array | None = None,
    report: Callable[[Search], None] = lambda search: None,
) -> Optima:
    """The optima of one whole search, which is reported after each of its steps."""
    watched, rng = mapper.limits.watch(problem), stream(seed, "search")
    search = Search(Optima.none(problem.dimensions), hints=hints)
    while not search.is_done:
        search = search.advanced(watched, mapper, rng)
        report(search)
    return search.optima


def prior_points(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """Up to ``count`` draws of the prior at which the model is possible."""
    return _possible(problem, lambda: rng.standard_normal((count, problem.dimensions)))


def descend_in_halves(problem: Problem, starts: Array, window: float, mapper: Mapper) -> Optima:
    """Two workers can share the starts. More parts would each pay Python's overhead."""
    halves = mapper(lambda half: descend(problem, half, window), (starts[::2], starts[1::2]))
    return Optima(*map(np.concatenate, zip(*halves, strict=True)))


def _starts(problem: Problem, known: Optima, count: int, rng: np.random.Generator) -> Array:
    """Draws of the prior, half of them twice as far out, and mirror images of the known optima.

    The optimum that attracts most starts is often not the best, which then tends to lie on the
    other side of the priors' centre. A parameter starts alike in every spectrum, so that it plays
    one role in all of them.
    """
    mirrored = count // 2 if len(known.points) else 0
    if mirrored:
        chosen = rng.choice(known.points, mirrored, p=known.hits / known.hits.sum())
        images = -problem.residuals(chosen)[:, -problem.dimensions :]

    def draw() -> Array:
        z = rng.standard_normal((count, problem.kinds.max() + 1))[:, problem.kinds]
        z[(count + mirrored + 1) // 2 :] *= 2
        if mirrored:
            z[:mirrored] = images + 0.7 * z[:mirrored]
        z[:, problem.is_noise] = _HIGH_NOISE
        return z

    return _possible(problem, draw)


def central_starts(problem: Problem, rng: np.random.Generator) -> Array:
    """A few points at and around the priors' centre, if the model is possible there."""
    z = 0.5 * rng.standard_normal((_CENTRAL_STARTS, problem.dimensions))
    z[0], z[:, problem.is_noise] = 0.0, _HIGH_NOISE
    return _possible(problem, lambda: z, attempts=1)


def _possible(problem: Problem, draw: Callable[[], Array], attempts: int = 30) -> Array:
    """The points of one call of ``draw``, which gives z, with others for the impossible ones."""
    kept = np.empty((0, problem.dimensions))
    for _ in range(attempts):
        with np.errstate(all="ignore"):
            points = problem.from_normal(draw())
        kept = np.vstack([kept, points[np.isfinite(problem.log_prob(points))]])
        if len(kept) >= len(points):
            break
    return kept[: len(points)]
