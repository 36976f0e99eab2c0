"""The driver: sample until the draws are good enough, and say so if they never are."""

from __future__ import annotations

import math
import platform
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import metadata
from typing import Any

import numpy as np

from sofc_bayes._types import Array, Values
from sofc_bayes._version import __version__
from sofc_bayes.errors import InputError, TimeLimitError
from sofc_bayes.inference.correction import Corrected, correct
from sofc_bayes.inference.posterior import Posterior, Run
from sofc_bayes.inference.preparation import Problems, prepare
from sofc_bayes.inference.reference import reference_fit
from sofc_bayes.model.coordinates import Coordinates
from sofc_bayes.model.likelihood import Likelihood
from sofc_bayes.model.observations import observations
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.sampling import convergence, diagnostics
from sofc_bayes.sampling.checkpoint import Checkpoint
from sofc_bayes.sampling.mixture import Mixture
from sofc_bayes.sampling.modes import label_modes
from sofc_bayes.sampling.moves import names_of_moves
from sofc_bayes.sampling.optima import Optima
from sofc_bayes.sampling.run import REPLICATES, Replicates, usual_budget
from sofc_bayes.sampling.search import Search
from sofc_bayes.sampling.state import SEARCHING, State
from sofc_bayes.sampling.workers import LimitReached, Limits, Mapper
from sofc_bayes.study.cells import typical_values
from sofc_bayes.study.schema import Study

#: Told what the sampler is doing, and the share of it that is done, if that is known.
Progress = Callable[[str, float | None], None]

_SAVE_SECONDS = 2.0
#: A run that is over sooner than this needs no first look.
_FIRST_LOOK_SECONDS = 3.0
#: The draws are first checked in full when their rough ESS is this many times the ESS wanted.
#: With a surrogate a check solves the exact model at every draw, so the first had better pass.
_MARGIN, _MARGIN_IF_CORRECTED = 1.1, 1.25
#: After a check that fails, the chains grow by this factor before the next.
_GROWTH = 1.3
#: The error given to the evidence of a run that was stopped before it had chains.
_UNKNOWN_EVIDENCE = 1000.0
#: The points that then stand in for each replicate's draws.
_GUESSES = 32


@dataclass
class Sampler:
    """One run. ``state`` always holds what ``--resume`` needs, and ``save`` is handed it often."""

    study: Study
    state: Checkpoint
    mapper: Mapper
    progress: Progress = lambda stage, share: None
    save: Callable[[Checkpoint], None] = lambda state: None
    #: Likelihood evaluations after which the run gives up; by default a few minutes' worth.
    max_evaluations: int | None = None
    #: The readings of ``time.perf_counter`` at which it stops sampling, and at which it gives up
    #: turning its draws into a result.
    deadline: float = math.inf
    last_deadline: float = math.inf
    #: Handed every label's value at the best fit so far, whenever there is time to show it.
    look: Callable[[Values], None] = lambda values: None

    def run(self) -> Posterior:
        """A limit or Ctrl-C ends the run with the draws that it has.

        If it has none, the time limit raises ``TimeLimitError`` and Ctrl-C is passed on.
        """
        if not self.study.priors:
            cause = "every parameter is fixed, so there is nothing to fit. Give some a prior."
            raise InputError(cause, self.study.file or None)
        # Loading ArviZ and the compiled kernels is not sampling, and stays off its clock.
        self.progress("Loading the model", None)
        diagnostics.stats()
        models = observations(self.study)
        Likelihood([models[0], *models[len(self.study.spectra) :]])(typical_values(self.study))
        self._saved = self._started = time.perf_counter()
        self._began = self._saved - self.state.seconds
        self._run: Replicates | None = None
        self._best: Array | None = None
        self._shown = np.empty(0)
        limits = Limits(self.max_evaluations or math.inf, self.deadline)
        try:
            with self.mapper.within(limits):
                reference_fit(self.study, self.mapper, self._tell_of_reference)
                self._problems = prepare(self.study, self.mapper, partial(self._tell, share=None))
            optima = reference_fit(self.study).optima
            self._best = self._best if optima is None else optima[0]
            run = self._run = self._replicates(optima)
            budget = limits.left if self.max_evaluations else usual_budget(run.problem, run.ess)
            with self.mapper.within(Limits(budget, self.deadline)):
                return self._sample(run)
        except (LimitReached, KeyboardInterrupt) as stop:
            self._keep()
            self.save(self.state)
            self._show()
            ending = stop.ending if isinstance(stop, LimitReached) else "interrupted"
            with suppress(LimitReached), self.mapper.within(Limits(deadline=self.last_deadline)):
                if posterior := self._stopped(ending):
                    return posterior
            if isinstance(stop, LimitReached):
                raise TimeLimitError("the time limit came before there were any draws.") from None
            raise

    def _replicates(self, hints: Array | None) -> Replicates:
        fast, saved = self._problems.fast, self.state
        state = saved.run or State(Search(Optima.none(fast.dimensions), hints=hints))
        return Replicates(fast, state, saved.seed, saved.ess, self.mapper, self._tell)

    def _stopped(self, ending: str) -> Posterior | None:
        """The draws so far. A budget that ends before there are any gives starting points."""
        if self._run and self._run.has_draws:
            corrected = correct(self._run, self._problems.exact)
            if not corrected.is_useless:
                return self._posterior(self._run, corrected, ending)
        if ending != "budget":
            return None
        if not (run := self._run):  # The models are not yet chosen.
            closed = CellProblem([model.approximate() for model in observations(self.study)])
            self._problems = Problems(closed, closed, [])
            run = self._replicates(None)
        points = run.guesses(REPLICATES * _GUESSES).reshape(REPLICATES, _GUESSES, -1)
        log_probs = np.array([*map(run.problem.log_prob, points)])
        evidences = np.full(REPLICATES, log_probs.max())
        errors = np.full(REPLICATES, _UNKNOWN_EVIDENCE * math.sqrt(REPLICATES))
        guesses = Corrected(points, log_probs, evidences, errors, _GUESSES // 2)
        return self._posterior(run, guesses, "unstarted")

    def _sample(self, run: Replicates) -> Posterior:
        while True:
            if self.state.surrogate_failed:
                self._problems = self._problems._replace(fast=self._problems.exact)
            exact, run.problem = self._problems.exact, self._problems.fast
            margin = _MARGIN if run.problem is exact else _MARGIN_IF_CORRECTED
            reached = run.sample(max(margin * run.ess, self.state.next_check))
            self.progress("Checking the draws", None)
            corrected = correct(run, exact)
            if not corrected.is_trusted:
                run.restart(exact)
                self._keep(surrogate_failed=True, next_check=0.0)
                continue
            posterior = self._posterior(run, corrected, "converged")
            if not (posterior.run.disagreeing or posterior.slowest()):
                return posterior
            has_pooled = run.pool_if_overdue()
            self._keep(next_check=0.0 if has_pooled else _GROWTH * reached)

    def _tell_of_reference(self, search: Search) -> None:
        self._note(search)
        self._tell(SEARCHING, search.share)

    def _tell(self, stage: str, share: float | None) -> None:
        self._keep()
        if self._run and not self._run.state.replicates and self._run.state.search.batches:
            self._note(self._run.state.search)
        if time.perf_counter() - self._started > _FIRST_LOOK_SECONDS:
            self._show()
        self.progress(stage, share)

    def _note(self, search: Search) -> None:
        """Keep the first fit that any search makes, and then the one with which it ends."""
        if len(search.optima.points) and (search.is_done or self._best is None):
            self._best = search.optima.points[0]

    def _show(self) -> None:
        if self._best is not None and not np.array_equal(self._best, self._shown):
            self._shown = self._best
            with np.errstate(all="ignore"):
                self.look(Coordinates(self.study).decode(self._best[None])[0])

    def _keep(self, **changes: Any) -> None:
        now, run = time.perf_counter(), self._run.state if self._run else self.state.run
        self.state = replace(self.state, run=run, seconds=now - self._began, **changes)
        if now - self._saved > _SAVE_SECONDS:
            self.save(self.state)
            self._saved = time.perf_counter()

    def _posterior(self, run: Replicates, corrected: Corrected, ending: str) -> Posterior:
        exact, shape = self._problems.exact, corrected.log_probs.shape
        points = corrected.points.reshape(-1, exact.dimensions)
        quantities = exact.quantities(points, self.mapper)
        draws = {
            label: value.reshape(shape) for label, value in quantities.items() if value.size > 1
        }
        mixing = dict(zip(draws, self.mapper(diagnostics.mixing, draws.values()), strict=True))
        mode = np.zeros(shape, dtype=int)
        mixtures = [each.mixture for each in run.state.replicates]
        chains = [each.chain for each in run.state.replicates]
        if mixtures:
            mode = label_modes(Mixture.joined(mixtures), points).reshape(shape)
        log_prior = exact.log_prior(points)
        evidences, errors = corrected.log_evidences, corrected.evidence_errors
        thin = corrected.thin * max((chain.thin for chain in chains), default=1)
        reference = exact.likelihood.reference
        self._keep()
        record = Run(
            seed=self.state.seed,
            ess=self.state.ess,
            ending=ending,
            anodes=[model.anode for model in exact.spectra],
            log_evidence=float(evidences.mean()),
            log_evidence_error=diagnostics.error_of_mean(
                evidences, math.hypot(*errors) / len(errors)
            ),
            walkers=corrected.walkers,
            steps=shape[1] // corrected.walkers * thin,
            thin=thin,
            evaluations=run.state.evaluations,
            components=max((len(mixture.weights) for mixture in mixtures), default=0),
            acceptance=run.state.acceptance,
            seconds=self.state.seconds,
            surrogate=self._surrogate_record(corrected),
            versions=dict(_versions()),
            moves=names_of_moves(run.state.emulator is not None),
            reference=None if reference is None else dict(reference),
            replicate_evidences=evidences.tolist(),
            poolings=run.state.poolings,
            disagreeing=_disagreeing(draws, corrected),
        )
        log_likelihood = corrected.log_probs - log_prior.reshape(shape)
        return Posterior(self.study, draws, mixing, log_likelihood, mode, record)

    def _surrogate_record(self, corrected: Corrected) -> dict[str, Any]:
        exact, fast, errors = self._problems
        if not exact.is_slow:
            return {}
        tried = zip(exact.spectra, errors, strict=False)
        return {
            "used": fast is not exact,
            "errors": {model.spectrum.name: min(error, 1e9) for model, error in tried if error},
            "efficiency": corrected.efficiency,
            "log_likelihood_error": corrected.error,
        }


def _disagreeing(draws: dict[str, Array], corrected: Corrected) -> list[str]:
    """The labels on which the replicates differ, and "evidence" if they differ on that."""
    series = diagnostics.as_steps(np.stack([*draws.values()], axis=-1), corrected.walkers)
    labels = [
        label for label, differs in zip(draws, convergence.disagree(series), strict=True) if differs
    ]
    if convergence.evidences_disagree(corrected.log_evidences, corrected.evidence_errors):
        labels.append("evidence")
    return labels


@cache
def _versions() -> dict[str, str]:
    packages = ("numpy", "scipy", "numba", "emcee", "arviz", "arviz-stats", "corner", "matplotlib")
    versions = {package: metadata.version(package) for package in packages}
    return {"sofc-bayes": __version__, "python": platform.python_version(), **versions}
