"""What a study's spectra fix and what they leave free, as local power laws and in words."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
from scipy.stats import rankdata

from sofc_bayes._types import Array
from sofc_bayes.analysis.degeneracy.directions import (
    FIXED_BELOW,
    NEGLIGIBLE,
    Free,
    Kind,
    Neighbourhood,
)
from sofc_bayes.analysis.degeneracy.linearised import cell_labels, is_signed
from sofc_bayes.analysis.phrases import power_law, symbols
from sofc_bayes.analysis.planning.mode_weights import major_modes
from sofc_bayes.inference.posterior import Posterior
from sofc_bayes.parameters import LUMPED, split_label, symbol_of

#: A combination is tight below this share of its prior's width.
_TIGHT = 0.1
#: A rank correlation shows from this size.
_VISIBLE = 0.25
#: A power law is written without smaller powers, and only if it then has no more factors than this.
_LEAST_POWER, _MOST_FACTORS = 0.1, 4
_PRODUCTS = (("R_ion", "R_ct"), ("R_ct", "C_s"))


@dataclass(frozen=True)
class Direction:
    """A way in which parameters can move together without the spectra telling."""

    #: "exact": the spectra do not change at all. "practical": by too little for their noise.
    kind: Kind
    #: d ln(parameter) by label, the leading parameter first, with 1.
    exponents: dict[str, float]
    #: Two of those labels, and their rank correlation (in the heaviest mode, if several matter).
    #: None for a lone parameter; the correlation is None too without a posterior.
    pair: tuple[str, str] | None
    correlation: float | None
    sentence: str


@dataclass(frozen=True)
class Combination:
    """A product of powers of the parameters that the spectra fix."""

    #: The label of the lumped number or parameter that it is, or ``R_ct*C_s`` for a product.
    name: str
    exponents: dict[str, float]
    #: The standard deviation of its logarithm: of the draws, or without them linearised.
    uncertainty: float
    #: Such as ``τ_tr ∝ λ^−0.6 · D_K,h^−0.4``.
    formula: str


@dataclass(frozen=True)
class Degeneracies:
    #: Those that λ leads come first, and exact ones before practical ones.
    free: tuple[Direction, ...]
    fixed: tuple[Combination, ...]
    #: The free parameters' values at which the powers hold, in SI.
    values: dict[str, float]

    @property
    def exact(self) -> tuple[Direction, ...]:
        return tuple(direction for direction in self.free if direction.kind == "exact")

    @property
    def practical(self) -> tuple[Direction, ...]:
        return tuple(direction for direction in self.free if direction.kind == "practical")

    @property
    def usable(self) -> tuple[Combination, ...]:
        """Those of ``fixed`` that are short products of powers, and of these one spectrum's."""
        laws = (each for each in reversed(self.fixed) if "·" in each.formula.partition("∝")[2])
        return tuple({re.sub(r"\[.*?\]", "", each.name): each for each in laws}.values())[::-1]


def neighbourhood(posterior: Posterior) -> Neighbourhood:
    """The model about a representative draw of the heaviest mode."""
    return Neighbourhood(posterior.observations, posterior.values(representative_row(posterior)))


def find_degeneracies(posterior: Posterior) -> Degeneracies:
    return describe(neighbourhood(posterior), posterior)


def representative_row(posterior: Posterior) -> int:
    """Of the heaviest mode's better-fitting draws, the one nearest to its medians.

    It has to be a draw, because the mean of a curved ridge lies off the ridge.
    """
    rows = posterior.rows(2000, mode=0)
    fit = posterior.log_likelihood.ravel()[rows]
    distance = np.zeros(len(rows))
    for label in posterior.study.priors:
        distance += (rankdata(posterior.flat(label)[rows]) / len(rows) - 0.5) ** 2
    return int(rows[np.where(fit >= np.median(fit), distance, np.inf).argmin()])


def describe(
    near: Neighbourhood, posterior: Posterior | None, settled: Collection[str] | None = None
) -> Degeneracies:
    """``settled`` are the labels that the draws show to be set by the data. Where the linearised
    model says otherwise of a number, the draws are believed."""
    values = {label: float(near.values[label]) for label in near.study.priors}
    if not cell_labels(near.study):
        return Degeneracies((), (), values)
    loose = (each for each in near.free if near.labels[each.lead] not in (settled or ()))
    free = [_direction(near, each, posterior, settled or ()) for each in loose]
    free.sort(key=lambda each: (next(iter(each.exponents)) != "lambda", len(each.exponents) == 1))
    fixed = (
        each
        for each in _combinations(near, posterior)
        if settled is None or each.name in settled or each.name not in near.powers
    )
    return Degeneracies(tuple(free), tuple(fixed), values)


def _direction(
    near: Neighbourhood, free: Free, posterior: Posterior | None, settled: Collection[str]
) -> Direction:
    least = 0.0 if free.kind == "exact" else NEGLIGIBLE * abs(free.vector).max()
    moves = {
        label: float(move)
        for i, (label, move) in enumerate(zip(near.labels, free.vector, strict=True))
        if (abs(move) > least and label not in settled) or i == free.lead
    }
    own = near.labels[free.lead]
    # λ leads, unless its part in a practical direction is a slight one.
    lead = "lambda" if abs(moves.get("lambda", 0)) > 4 * least else own
    exponents = {label: moves[label] / moves[lead] for label in (lead, *moves)}
    if len(moves) == 1:
        return Direction(free.kind, exponents, None, None, _alone(near, free.kind, lead))
    pairs = [(lead, label) for label in _partners(exponents, own)]
    pair, correlation, aside = pairs[0], None, ""
    if posterior is not None:
        several = len(major_modes(posterior)) > 1
        rows = posterior.rows(8000, mode=0 if several else None)
        ranks = {label: rankdata(posterior.flat(label)[rows]) for label in exponents}
        pair, correlation = _telling_pair(ranks, exponents, pairs, own)
        aside = (
            f" (correlation {round(correlation, 2) + 0.0:.2f}{' in the heaviest mode' * several})"
        )
    opening = f"{symbol_of(pair[0])} and {symbol_of(pair[1])} trade off{aside.replace('-', '−')}."
    # Where so much else is free that no pair shows the direction, naming one would mislead.
    hidden = correlation is not None and abs(correlation) < _VISIBLE
    sentence = f"{opening} " * (not hidden) + _together(near, free.kind, exponents)
    return Direction(free.kind, exponents, pair, correlation, sentence)


def _telling_pair(
    ranks: dict[str, Array], exponents: dict[str, float], wanted: list[tuple[str, str]], own: str
) -> tuple[tuple[str, str], float]:
    """A pair in whose correlation the direction shows, for other directions can hide it."""
    pairs = [pair for pair in combinations(exponents, 2) if own in pair]
    found = {(a, b): float(np.corrcoef(ranks[a], ranks[b])[0, 1]) for a, b in pairs}
    shown = {(a, b): found[a, b] * np.sign(exponents[a] * exponents[b]) for a, b in pairs}
    visible = (pair for pair in wanted if shown.get(pair, 0) > _VISIBLE)
    pair = next(visible, max(shown, key=shown.__getitem__))
    return pair, found[pair]


def _partners(exponents: dict[str, float], own: str) -> list[str]:
    """The first label's: the direction's own parameter, i_* for λ, then what moves most."""
    lead, *others = exponents

    def rank(label: str) -> tuple[bool, bool, float]:
        papers_pair = lead == "lambda" and split_label(label)[0] == "i_star"
        return label != own, not papers_pair, -abs(exponents[label])

    return sorted(others, key=rank)


def _subject(near: Neighbourhood, verb: str, plural: str) -> str:
    if len(near.study.spectra) == len(near.models) == 1:
        return f"the spectrum {verb}"
    return f"the {'data' if near.study.curves else 'spectra'} {plural}"


def _alone(near: Neighbourhood, kind: Kind, label: str) -> str:
    if kind == "exact":
        return (
            f"Under this model {_subject(near, 'does', 'do')} not depend on {symbol_of(label)}, "
            "so its interval is the prior's."
        )
    return (
        f"{symbol_of(label)} has too little effect for the data to fix it, so its interval "
        "depends on its prior."
    )


def _together(near: Neighbourhood, kind: Kind, exponents: dict[str, float]) -> str:
    if kind == "exact":
        return (
            f"Under this model {_subject(near, 'fixes', 'fix')} only combinations of "
            f"{symbols(exponents)}; their separate intervals come from the priors, and a repeat "
            "of the measurement would not change that."
        )
    return (
        f"{symbols(exponents, 6)} can move together while {_subject(near, 'changes', 'change')} by "
        "little more than the noise, so their separate intervals depend on the priors."
    )


def _combinations(near: Neighbourhood, posterior: Posterior | None) -> Iterator[Combination]:
    """Each lumped number or parameter that is tight, and those looser ones that add to them."""
    laws = []
    for name, gradient in _power_laws(near):
        if (prior := near.prior_width(gradient)) > 1e-6:
            width = _width_of_draws(posterior, name) if posterior else near.width(gradient)
            if width < FIXED_BELOW * prior:
                laws.append((width > _TIGHT * prior, name, gradient, width))
    spanned = np.empty((0, len(near.labels)))
    for loose, name, gradient, width in sorted(laws, key=lambda law: law[0]):
        scaled = gradient * near.widths
        new = scaled - spanned.T @ (spanned @ scaled)
        size = np.linalg.norm(new)
        adds = (
            len(spanned) < len(near.labels) - len(near.free)
            and size > 0.01 * np.linalg.norm(scaled)
            and near.width(new / near.widths) < FIXED_BELOW * size
        )
        if adds:
            spanned = np.vstack([spanned, new / size])
        if adds or (name in near.powers and not loose):
            yield _combination(near, name, gradient, width)


def _power_laws(near: Neighbourhood) -> Iterator[tuple[str, Array]]:
    """What the data might fix and a person can name, in the order in which to tell of it."""
    powers = {k: v for k, v in near.powers.items() if not is_signed(k)}
    lumped = [label for label in powers if split_label(label)[0] in LUMPED]
    for label in (*lumped, *(label for label in near.labels if label in powers)):
        yield label, powers[label]
    # What is still seen of an active layer that looks semi-infinite.
    for a, b in permutations(lumped, 2):
        (name_a, of_a), (name_b, of_b) = split_label(a), split_label(b)
        if (name_a, name_b) in _PRODUCTS and (of_a == of_b or None in (of_a, of_b)):
            yield f"{a}*{b}", powers[a] + powers[b]


def _width_of_draws(posterior: Posterior, name: str) -> float:
    factors = [name] if name in posterior.draws else _factors(name)
    if not all(label in posterior.draws for label in factors):
        return math.inf
    return float(np.std(sum(np.log(posterior.flat(label)) for label in factors)))


def _factors(name: str) -> list[str]:
    first, star, second = name.rpartition("*C_s" if "*C_s" in name else "*R_ct")
    return [first, star[1:] + second] if star else [name]


def _combination(near: Neighbourhood, name: str, gradient: Array, width: float) -> Combination:
    exponents = {k: float(v) for k, v in zip(near.labels, gradient, strict=True) if abs(v) > 1e-6}
    shown = {label: power for label, power in exponents.items() if abs(power) >= _LEAST_POWER}
    formula = " · ".join(map(symbol_of, _factors(name)))
    if name not in near.labels and 0 < len(shown) <= _MOST_FACTORS:
        formula += f" ∝ {power_law(shown)}"
    return Combination(name, exponents, width, formula)
