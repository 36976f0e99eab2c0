"""One replicate: a whole run with its own search, warm-up, proposal and walkers.

It advances in short pieces, each with its own random numbers, so that it can be saved between any
two and resumed to the same draws.

Warm-up goes in rounds of growing length. After each the mixture is refitted to the walkers'
recent points, and given a new component wherever they stick. Light components get more than their
share of walkers, so that minor modes and far tails are learnt as well as the bulk. An emulator, if
there is one, is trained further on all that the round has evaluated. No draw of warm-up is kept.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.sampling import convergence
from sofc_bayes.sampling.adaptation import POINTS_PER_DRAW, refit
from sofc_bayes.sampling.blocks import Blocks, is_divisible, owners_of
from sofc_bayes.sampling.emulator import Emulator, Examples
from sofc_bayes.sampling.ensemble import Proposal, Walk, walk
from sofc_bayes.sampling.mixture import Component, Mixture
from sofc_bayes.sampling.problem import COSTLY, Problem
from sofc_bayes.sampling.ridges import Sketch, local_spans, sketch
from sofc_bayes.sampling.search import WINDOW, Optima, Search, curvature, merge

SEARCHING, WARMING_UP, SAMPLING = "Searching for modes", "Warming up", "Sampling"
#: The work of one piece, in units of ``Problem.cost``: about a second.
PIECE = 2e5

#: Warm-up has more walkers for a cheap problem, whose steps cost mostly Python's overhead.
#: It needs no more than this many for each dimension.
_WALKERS_IF_CHEAP, _WALKERS_IF_COSTLY, _WALKERS_PER_DIMENSION = 256, 128, 32
#: The kept steps of the first round, the factor by which rounds grow, and the most kept steps.
_FIRST_ROUND, _GROWTH, _LONGEST_ROUND = 3, 1.4, 40
_FEWEST_ROUNDS, _MOST_ROUNDS, _MOST_ROUNDS_IF_COSTLY = 3, 9, 6
#: Among several modes, walkers do not jump for this many rounds. A mode whose mass lies far from
#: its optimum would otherwise be left before it was explored.
_ROUNDS_APART = 3
#: The steps of each chain that are pooled.
_POOLED_STEPS = 25
#: After pooling, the rounds begin at the length of this one.
_HEAD_START = 4
#: Warm-up ends when a round gives this share of the effective draws that are wanted, of which
#: no more than the second number count.
_READY, _MOST_WARMUP_ESS = 0.5, 2000
#: It goes on while this share of a round lies beyond the outermost 1% of the round before.
_SPREADING = 0.04
#: The most steps from one kept point of the warm-up to the next.
_MOST_THINNING = 6
#: A component's boost is its weight to this power.
_BOOST = -0.7
#: The share of the final mixture that is spread evenly, so that no mode is ever forgotten.
_EVEN_SHARE = 0.04
#: However few the draws, the mixture may have this many more components than there are modes.
_SPARE_COMPONENTS = 4
#: The most components that one round adds where walkers stick.
_MOST_BIRTHS = 2
#: Blocks or an emulator are added if fewer of the jumps than this are accepted.
_POOR_ACCEPTANCE = 0.2
#: It takes this many dimensions for an emulator to pay. A costly problem then gets one without
#: trying the mixture alone.
_MANY_DIMENSIONS = 16
#: An emulator's first examples: the most points already seen, and the draws of the mixture.
_MOST_SEEN, _FIRST_DRAWS = 6000, 1000
#: The most of them whose residuals are held in memory together.
_AT_ONCE = 1200
#: The steps of each round with an emulator. That is long enough for one round fewer to do.
_EMULATED_ROUND = 30
#: Its training goes on until the problem accepts this share of its steps.
_WELL_EMULATED = 0.65


class Warmup(NamedTuple):
    """What the mixture is fitted to."""

    #: The points (n, dimensions) of the latest rounds, oldest first, and ln p there.
    points: Array
    heights: Array
    #: How many of them are from before the round under way, and how many rounds are done.
    older: int
    rounds: int
    #: What an emulator is trained on, and the share of its steps accepted in the latest piece.
    examples: Examples | None = None
    confirmed: float = 0.0

    @classmethod
    def of(cls, points: Array, heights: Array, rounds: int = 0) -> Warmup:
        return cls(points, heights, len(points), rounds)

    def added(self, points: Array, heights: Array) -> Warmup:
        points, heights = np.vstack([self.points, points]), np.append(self.heights, heights)
        return self._replace(points=points, heights=heights)


class Replicate(NamedTuple):
    search: Search
    stage: str = SEARCHING
    #: How many pieces of work are done, and the evaluations that they took.
    pieces: int = 0
    evaluations: int = 0
    #: How often it has taken in what the other replicates found.
    poolings: int = 0
    #: The modes that the mixture covers.
    known: Optima | None = None
    proposal: Proposal | None = None
    #: The round of warm-up under way, or else the chain. Its first step is the start.
    path: Walk | None = None
    warmup: Warmup | None = None
    #: About how much of its search, or of the longest warm-up, is done.
    share: float = 0.0

    @classmethod
    def start(cls, dimensions: int) -> Replicate:
        return cls(Search(Optima.none(dimensions)))

    @property
    def emulator(self) -> Emulator | None:
        return self.proposal.emulator if self.proposal else None

    def prepared(self, problem: Problem, ess: float, rng: np.random.Generator) -> Replicate:
        """After one more piece of the search or the warm-up, for a chain worth ``ess``."""
        if not self.search.is_done:
            search = self.search.advanced(problem, rng)
            return self._replace(search=search, share=search.share(problem))
        if self.stage == SEARCHING:
            return _spread(self, problem, rng)
        return _warmed(self, problem, ess, rng)

    def extended(self, problem: Problem, kept: int, rng: np.random.Generator) -> Replicate:
        """With ``kept`` more steps in its chain."""
        assert self.proposal and self.path
        return self._replace(
            path=_joined(self.path, walk(problem, self.proposal, self.path, kept, rng)[0])
        )

    def thinned(self, factor: int) -> Replicate:
        """With every ``factor``-th step of its chain, ending at the last."""
        assert self.path
        points, heights, thin, acceptance = self.path
        steps = slice((len(points) - 1) % factor, None, factor)
        return self._replace(path=Walk(points[steps], heights[steps], factor * thin, acceptance))


def pooled(replicates: Sequence[Replicate], problem: Problem) -> list[Replicate]:
    """Replicates that know all the modes, components and draws that any of these has found.

    Each keeps its own walkers and warms up again. If one had missed a heavy mode, more may be
    hidden, so each first makes a new search.
    """
    proposals = [each.proposal for each in replicates if each.proposal]
    paths = [each.path for each in replicates if each.path]
    known = merge(each.known for each in replicates if each.known)
    mixture = Mixture.joined([proposal.mixture for proposal in proposals])
    heavy = known.within(WINDOW / 6).points
    peaks = problem.log_prob(heavy)
    searches_agree = all(_has_found(each, heavy, peaks) for each in replicates)
    count = _walkers(problem)
    steps = np.unique(np.linspace(0, len(paths[0].points) - 1, _POOLED_STEPS).astype(int))[1:]
    points = np.concatenate([path.points[steps] for path in paths], axis=1)
    heights = np.concatenate([path.heights[steps] for path in paths], axis=1)
    warmup = Warmup.of(np.concatenate(points), np.concatenate(heights))
    return [
        Replicate(
            old.search if searches_agree else Search(Optima.none(problem.dimensions)),
            SEARCHING,
            old.pieces,
            old.evaluations,
            old.poolings + 1,
            known,
            proposal._replace(mixture=mixture),
            Walk.at(
                np.concatenate(path.points)[-count:],
                np.concatenate(path.heights)[-count:],
                path.thin,
            ),
            warmup,
        )
        for old, proposal, path in zip(replicates, proposals, paths, strict=True)
    ]


def _has_found(replicate: Replicate, optima: Array, peaks: Array) -> bool:
    """Whether its search reached each of these optima, or its mixture has since grown over it."""
    assert replicate.proposal and replicate.path
    points = np.vstack([optima, *replicate.path.points[-_POOLED_STEPS:]])
    heights = np.append(peaks, replicate.path.heights[-_POOLED_STEPS:])
    is_beyond = convergence.stuck(heights - replicate.proposal.closest.log_density(points))
    return bool(
        np.all(replicate.search.optima.holds(optima).any(axis=0) | ~is_beyond[: len(optima)])
    )


def _walkers(problem: Problem) -> int:
    most = _WALKERS_IF_COSTLY if problem.cost > COSTLY else _WALKERS_IF_CHEAP
    return min(most, _WALKERS_PER_DIMENSION * (problem.dimensions + 1))


def _joined(first: Walk, second: Walk) -> Walk:
    lengths = len(first.points) - 1, len(second.points)
    return Walk(
        np.concatenate([first.points, second.points]),
        np.concatenate([first.heights, second.heights]),
        first.thin,
        float(np.average([first.acceptance, second.acceptance], weights=lengths)),
    )


def _spread(old: Replicate, problem: Problem, rng: np.random.Generator) -> Replicate:
    """Put components and walkers on the ridges of the modes that the search has newly found."""
    optima = old.search.optima
    known = merge([old.known, optima]) if old.known else optima
    state = old._replace(stage=WARMING_UP, share=0.0)
    seen = old.warmup.points if old.warmup else optima.points[:0]
    if old.known:
        is_new = ~old.known.holds(optima.points).any(axis=0)
        optima = optima.select(is_new & (optima.log_masses > known.log_masses[0] - WINDOW / 2))
    if len(optima.points):
        found = sketch(problem, optima, rng)
        state = _with_sketch(state._replace(known=known), found, _walkers(problem))
        seen = np.vstack([seen, found.points])
    is_large = problem.cost > COSTLY and problem.dimensions >= _MANY_DIMENSIONS
    if old.emulator or (is_large and not is_divisible(owners_of(problem.depends))):
        return _with_emulator(state, problem, seen, rng)
    return state


def _with_sketch(old: Replicate, found: Sketch, count: int) -> Replicate:
    rows, mixture = np.arange(count) % len(found.points), found.mixture
    points, heights = found.points[rows], found.heights[rows]
    if not (old.proposal and old.path):
        path, warmup = Walk.at(points, heights, thin=2), Warmup.of(points[:0], heights[:0])
        return old._replace(proposal=Proposal(mixture, jumps=0.0), path=path, warmup=warmup)
    # The new modes get a quarter of the walkers, and as much of the mixture.
    points[count // 4 :] = old.path.points[-1, count // 4 :]
    heights[count // 4 :] = old.path.heights[-1, count // 4 :]
    mixture = Mixture.joined([old.proposal.mixture, mixture._replace(weights=mixture.weights / 3)])
    proposal = old.proposal._replace(mixture=mixture, jumps=0.0)
    return old._replace(proposal=proposal, path=Walk.at(points, heights, old.path.thin))


def _with_emulator(
    old: Replicate, problem: Problem, seen: Array, rng: np.random.Generator
) -> Replicate:
    """Trained on points that were ``seen``, and on draws of the mixture, which reach further."""
    assert old.proposal and old.path and old.warmup
    seen = rng.permutation(np.unique(seen, axis=0))[:_MOST_SEEN]
    points = rng.permutation(np.vstack([seen, old.proposal.mixture.sample(_FIRST_DRAWS, rng)]))
    first, *others = np.array_split(points, -(-len(points) // _AT_ONCE))
    found = problem.evaluate(first)
    emulator = old.emulator or Emulator.start(first, found, rng)
    examples = emulator.examples(first, found).added(
        *(emulator.examples(batch, problem.evaluate(batch)) for batch in others)
    )
    emulator = emulator.trained(examples, rng).tuned(old.path.points, rng)
    return old._replace(
        proposal=old.proposal._replace(emulator=emulator),
        path=Walk.at(old.path.points[-1], old.path.heights[-1]),
        warmup=old.warmup._replace(examples=examples),
    )


def _boost(proposal: Proposal) -> Array:
    weights = proposal.mixture.weights
    return np.ones(len(weights)) if proposal.blocks else (weights + 1e-4) ** _BOOST


def _warmed(old: Replicate, problem: Problem, ess: float, rng: np.random.Generator) -> Replicate:
    """One more piece of a round, and the new proposal if that ends the round."""
    assert old.proposal and old.path and old.warmup
    proposal, path = old.proposal, old.path
    number = old.warmup.rounds + _HEAD_START * old.poolings
    length = min(round(_FIRST_ROUND * _GROWTH**number), _LONGEST_ROUND)
    length = _EMULATED_ROUND if old.emulator else length
    work = path.points.shape[1] * path.thin * proposal.step_cost * problem.cost
    kept = min(length + 1 - len(path.points), math.ceil(PIECE / work))
    piece, lessons = walk(problem, proposal, path, kept, rng, _boost(proposal))
    warmup = old.warmup.added(np.concatenate(piece.points), np.concatenate(piece.heights))
    if tries := lessons.tries:
        sizes = tries.step_sizes(proposal.mixture.step_sizes)
        proposal = proposal._replace(mixture=proposal.mixture._replace(step_sizes=sizes))
        rows = tries.importance_sample(POINTS_PER_DRAW, rng)
        warmup = warmup.added(tries.points[rows], tries.heights[rows])
    if warmup.examples and lessons.examples:
        examples = warmup.examples.added(*lessons.examples)
        warmup = warmup._replace(examples=examples, confirmed=float(np.mean(lessons.confirmed)))
    state = old._replace(proposal=proposal, path=_joined(path, piece), warmup=warmup)
    return state if len(path.points) + kept <= length else _adapted(state, problem, ess, rng)


def _adapted(old: Replicate, problem: Problem, ess: float, rng: np.random.Generator) -> Replicate:
    """With the proposal refitted after a round, and ready to sample if the round went well."""
    assert old.proposal and old.path and old.warmup
    path, points = old.path, old.warmup.points[old.warmup.older :]
    memory = slice(-len(points) * (1 + 2 * old.poolings + bool(old.emulator)), None)
    warmup = Warmup.of(old.warmup.points[memory], old.warmup.heights[memory], old.warmup.rounds + 1)
    is_poor = warmup.rounds >= _FEWEST_ROUNDS and path.acceptance < _POOR_ACCEPTANCE
    proposal, stuck = _refitted(old, problem, is_poor, rng)
    is_learnt = stuck < convergence.FEW_STUCK / 4
    if old.emulator and old.warmup.examples:
        examples = old.warmup.examples.added(old.emulator.outskirts(problem, points, rng))
        emulator = old.emulator.trained(examples, rng).tuned(path.points, rng)
        proposal, warmup = proposal._replace(emulator=emulator), warmup._replace(examples=examples)
        is_learnt = old.warmup.confirmed > _WELL_EMULATED
    elif is_poor and not proposal.blocks and problem.dimensions >= _MANY_DIMENSIONS:
        state = old._replace(proposal=proposal, warmup=warmup)
        return _with_emulator(state, problem, old.warmup.points, rng)

    wanted = max(_READY * min(ess, _MOST_WARMUP_ESS), 2 * path.points.shape[1])
    went_well = (
        is_learnt
        and convergence.rough_ess(path.points[None, 1:]) >= wanted
        and not _is_spreading(old.warmup)
        and warmup.rounds >= _FEWEST_ROUNDS - bool(old.emulator)
        and old.proposal.jumps > 0
    )
    is_sparing = problem.cost > COSTLY and not old.emulator
    most = _MOST_ROUNDS_IF_COSTLY if is_sparing else _MOST_ROUNDS
    most -= (_HEAD_START - 1) * (old.poolings > 0)
    if not went_well and warmup.rounds < most:
        thin = 1 if proposal.blocks or old.emulator else _thinning(path)
        start = Walk.at(path.points[-1], path.heights[-1], thin)
        share = warmup.rounds / most if old.emulator else _GROWTH ** (warmup.rounds - most)
        return old._replace(proposal=proposal, path=start, warmup=warmup, share=share)

    # The chain's walkers are drawn so as to undo the boost.
    chances = 1 / (old.proposal.mixture.density(points)[1] @ _boost(old.proposal))
    rows = rng.choice(len(points), convergence.walkers_for(ess), p=chances / chances.sum())
    weights = proposal.mixture.weights
    weights = (1 - _EVEN_SHARE) * weights + _EVEN_SHARE / len(weights)
    proposal = proposal._replace(mixture=proposal.mixture._replace(weights=weights))
    start = Walk.at(points[rows], old.warmup.heights[old.warmup.older + rows])
    return old._replace(stage=SAMPLING, proposal=proposal, path=start, warmup=None)


def _refitted(
    old: Replicate, problem: Problem, is_poor: bool, rng: np.random.Generator
) -> tuple[Proposal, float]:
    """The mixture and any blocks after a round, and the share of the round that was stuck."""
    assert old.proposal and old.path and old.warmup and old.known
    warmup, modes = old.warmup, len(old.known.points)
    mixture = refit(
        old.proposal.mixture,
        warmup.points,
        warmup.heights,
        _boost(old.proposal),
        min(convergence.typical_worth(old.path.points[1:]), 1 / 2),
        modes + _SPARE_COMPONENTS,
        rng,
    )
    # Jumps are the only way between modes, so they are never rare.
    jumps = 0.5 + 0.45 * old.path.acceptance
    if modes > 1 and warmup.rounds + 1 + bool(old.emulator) < _ROUNDS_APART and not old.poolings:
        jumps = 0.0
    owners = owners_of(problem.depends)
    if is_divisible(owners) and (old.proposal.blocks or is_poor):
        return Proposal(mixture, jumps, Blocks.fit(owners, warmup.points, rng)), 0.0
    latest = warmup.points[warmup.older :], warmup.heights[warmup.older :]
    mixture, stuck = _with_births(mixture, problem, *latest)
    return Proposal(mixture, jumps), stuck


def _is_spreading(warmup: Warmup) -> bool:
    """Whether the last round went clearly further out, in some coordinate, than the one before."""
    older, newer = np.split(warmup.points, [warmup.older])
    low, high = np.quantile(older, [0.01, 0.99], axis=0) if len(older) else (np.inf, -np.inf)
    return bool(
        max((newer < low).mean(axis=0).max(), (newer > high).mean(axis=0).max()) > _SPREADING
    )


def _thinning(path: Walk) -> int:
    """Steps between kept points, so that neighbours are about as alike as ``refit`` supposes."""
    spread = path.points.var(axis=(0, 1)).clip(1e-300)
    renewed = np.median(np.mean(np.diff(path.points, axis=0) ** 2, axis=(0, 1)) / spread) / 2
    wanted = 2 / (POINTS_PER_DRAW + 1)
    most = min(path.thin + 1, _MOST_THINNING)
    return int(np.clip(round(path.thin * wanted / max(renewed, 1e-3)), 1, most))


def _with_births(
    mixture: Mixture, problem: Problem, points: Array, heights: Array
) -> tuple[Mixture, float]:
    """With new components, shaped by the local curvature, where walkers stick; and their share."""
    log_ratios = heights - mixture.log_density(points)
    is_stuck, usual = convergence.stuck(log_ratios), np.median(log_ratios)
    points, heights, share = points[is_stuck], heights[is_stuck], float(is_stuck.mean())
    for _ in range(_MOST_BIRTHS if share else 0):
        excess = heights - mixture.log_density(points) - usual
        if excess.max() < convergence.STUCK_EXCESS:
            break
        worst = points[excess.argmax()]
        born = Component.straight(worst, local_spans(curvature(problem, worst[None]))[0])
        weight = np.array([max(share, convergence.FEW_STUCK / 4) / _MOST_BIRTHS])
        mixture = Mixture.joined([mixture, Mixture.of([born], weight)._replace(weights=weight)])
    return mixture, share
