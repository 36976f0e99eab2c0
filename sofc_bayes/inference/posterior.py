"""A posterior: the study, equally weighted draws, and the record of how they were made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError, suggest
from sofc_bayes.model.derived import of_cell, of_spectrum, quantities
from sofc_bayes.model.likelihood import Likelihood
from sofc_bayes.model.observations import Observation, SpectrumModel, observations
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.model.terms import FittedObservation
from sofc_bayes.parameters import UNKNOWN_ARCS, make_label, split_label
from sofc_bayes.sampling.diagnostics import R_HAT_LIMIT, Mixing
from sofc_bayes.sampling.optima import descend
from sofc_bayes.sampling.workers import stream
from sofc_bayes.study.distributions import Entry
from sofc_bayes.study.joint_prior import draw_prior
from sofc_bayes.study.schema import Study

#: The fewest and the most draws of the prior. The fewest give its width to about 3%.
_PRIOR_DRAWS = (1000, 4000)
#: What a long series can afford, as draws times observations.
_PRIOR_SOLUTIONS = 200_000
#: Draws at which the fit is compared with the data.
_FIT_DRAWS = 200
#: Without a discrepancy there are more local optima, so several draws are tried. Its size is then
#: the second number.
_CLOSEST_STARTS, _NONE = 8, 1e-12
_LACKING = ("discrepancy", "curve_discrepancy", *UNKNOWN_ARCS)


@dataclass(frozen=True)
class Run:
    """How a posterior was sampled. Every field is a plain JSON type."""

    seed: int
    #: The effective sample size that was asked for.
    ess: int
    #: Why the run ended: "converged", "budget", "time" or "interrupted"; or "unstarted" if the
    #: budget ended before there were chains, so that the draws are only starting points.
    ending: str
    #: Each spectrum's anode model, "analytical" or "numerical".
    anodes: list[str]
    log_evidence: float
    log_evidence_error: float
    #: Walkers in each replicate, steps of each, and the steps between stored draws.
    walkers: int
    steps: int
    thin: int
    #: Of the sampled model, searches and warm-up included.
    evaluations: int
    #: Components of the proposal, and the share of the steps that moved their walker.
    components: int
    acceptance: float
    seconds: float
    #: Empty without a numerical model. Else ``used``, ``errors`` by spectrum (in units of the
    #: noise, on unseen draws), and the correction's ``efficiency`` and ``log_likelihood_error``.
    surrogate: dict[str, Any] = field(default_factory=dict)
    #: The 2.5, 50 and 97.5% points of each label in a short fit with ``multicomponent`` transport.
    multicomponent: dict[str, list[float]] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    #: The chains' moves, as a paper would name them.
    moves: list[str] = field(default_factory=list)
    #: Whether all of one walker's steps follow one another in a chain.
    by_walker: bool = False
    #: The fit at which the errors were worked out: see ``reference``.
    reference: dict[str, float] | None = None
    #: Each replicate's own ln evidence.
    replicate_evidences: list[float] = field(default_factory=list)
    #: How often the replicates pooled what they had numbers.
    poolings: int = 0
    #: The labels on which they still differ by more than their errors, and perhaps "evidence".
    disagreeing: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Posterior:
    study: Study
    #: Free and derived quantities by label, each (chains, draws), in SI. A chain is one replicate,
    #: in the order of ``diagnostics.as_chains``.
    draws: dict[str, Array]
    mixing: dict[str, Mixing]
    #: (chains, draws): ln L, and the mode's number, heaviest first.
    log_likelihood: Array
    mode: Array
    run: Run

    @property
    def converged(self) -> bool:
        return self.run.ending == "converged"

    @property
    def size(self) -> int:
        return self.mode.size

    @cached_property
    def observations(self) -> list[Observation]:
        """The exact model of each spectrum, at the fitted frequencies, and then of each curve."""
        return observations(self.study, self.run.anodes)

    @cached_property
    def models(self) -> list[SpectrumModel]:
        """Those of the spectra."""
        return [model for model in self.observations if isinstance(model, SpectrumModel)]

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.observations, self.run.reference)

    @cached_property
    def fits(self) -> list[FittedObservation]:
        """Each observation at some draws, with a draw of its errors for each."""
        return self.likelihood.fits(self.values(self.rows(_FIT_DRAWS)), stream(0, "fit"))

    @cached_property
    def best_fits(self) -> list[FittedObservation]:
        """Each observation at the ``best`` values, with the mean of its errors."""
        return self.likelihood.fits(self.best)

    @cached_property
    def best(self) -> dict[str, Any]:
        """Every label at the maximum of the heaviest mode."""
        return self._maximum(self.observations, self.rows(_FIT_DRAWS, mode=0), {}, starts=2)

    @cached_property
    def closest_fits(self) -> list[FittedObservation]:
        """The physical model's own best fit: by least squares, with no discrepancy to help it.

        That shows how near it can come to the data. At ``best`` it is further off, since a
        discrepancy lets the priors pull.
        """
        study = self.study
        held = {k: _NONE for k in study.entries if split_label(k)[0] in _LACKING}
        if not held:
            return self.best_fits
        entries = study.entries | {k: Entry(0.0) for k in held if split_label(k)[0] in UNKNOWN_ARCS}
        even = replace(study, model=replace(study.model, uneven_noise=False), entries=entries)
        models = observations(even, self.run.anodes)
        values = self._maximum(models, self.rows(_FIT_DRAWS), held, _CLOSEST_STARTS)
        return Likelihood(models, self.run.reference).fits(values)

    def _maximum(
        self, models: list[Observation], rows: Array, held: dict[str, float], starts: int
    ) -> dict[str, Any]:
        """Every label at the highest point that can be reached from the best of these draws."""
        models = [model.quick() for model in models]
        problem, values = CellProblem(models, self.run.reference, held), self.values(rows)
        points = problem.points_of(values)
        ends = descend(problem, points[np.argsort(-problem.log_prob(points))[:starts]]).points
        return problem.values(ends[[problem.log_prob(ends).argmax()]]) | held

    def flat(self, label: str) -> Array:
        """All draws of one quantity."""
        if label not in self.draws:
            raise InputError(f'"{label}" was not inferred here. {suggest(label, self.draws)}')
        return self.draws[label].ravel()

    def rows(self, count: int, mode: int | None = None) -> Array:
        """Up to ``count`` evenly spaced places in ``flat``, of all draws or of one mode's."""
        pool = np.arange(self.size) if mode is None else np.flatnonzero(self.mode == mode)
        return pool[np.linspace(0, len(pool) - 1, min(count, len(pool))).round().astype(int)]

    def values(self, rows: Array | int | None = None) -> dict[str, Any]:
        """Every label of the study, as the models take them, at the chosen places in ``flat``."""
        chosen = slice(None) if rows is None else rows
        return {**self.study.fixed, **{k: self.flat(k)[chosen] for k in self.study.priors}}

    def of_spectrum(self, name: str, spectrum: int, rows: Array | None = None) -> Array:
        """A parameter or derived quantity as one spectrum sees it, whatever its label."""
        model, values = self.models[spectrum], self.values(rows)
        label, cell = make_label(name, model.spectrum.name), model.cell(values)
        if label not in self.draws and (len(self.models) == 1 and name in self.draws):
            label = name
        if label in self.draws and label not in self.study.priors:
            return self.flat(label)[slice(None) if rows is None else rows]
        numbers = cell if name in cell else of_cell(model, values) | of_spectrum(model, values)
        return np.broadcast_to(numbers[name], self.size if rows is None else len(rows))

    @cached_property
    def prior(self) -> dict[str, Array]:
        """Draws of the prior under the same labels, always the same ones."""
        count = np.clip(_PRIOR_SOLUTIONS // len(self.observations), *_PRIOR_DRAWS)
        return prior_quantities(self.observations, int(count))

    def slowest(self) -> list[str]:
        """The labels that fall short of the ESS or the R-hat wanted, worst first."""
        short = {
            k: m for k, m in self.mixing.items() if m.ess < self.run.ess or m.r_hat >= R_HAT_LIMIT
        }
        return sorted(short, key=lambda label: short[label].ess)


def prior_quantities(models: Sequence[Observation], count: int) -> dict[str, Array]:
    """Free and derived quantities under the prior."""
    values = draw_prior(models[0].study, count, stream(0, "prior"))
    numbers = quantities(models, values)
    return {label: value[np.isfinite(value)] for label, value in numbers.items()}
