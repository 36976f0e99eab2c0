"""The driver: warm up, run until the draws are good enough, and say so if they never are."""

from __future__ import annotations

import platform
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from sofc_bayes._version import __version__
from sofc_bayes.errors import InputError
from sofc_bayes.inference.correction import Corrected, correct
from sofc_bayes.inference.posterior import Posterior, Run
from sofc_bayes.inference.preparation import plan_route
from sofc_bayes.inference.reference import reference_fit
from sofc_bayes.model.likelihood import Likelihood
from sofc_bayes.model.observations import observations
from sofc_bayes.sampling import diagnostics
from sofc_bayes.sampling.blocks import SHARED, find_owners
from sofc_bayes.sampling.chain import ESS_A_WALKER, Chain
from sofc_bayes.sampling.checkpoint import Checkpoint
from sofc_bayes.sampling.evidence import bridge
from sofc_bayes.sampling.modes import label_modes
from sofc_bayes.sampling.stopping import FIRST_STEPS, MOST_DRAWS, Budget, Standing
from sofc_bayes.sampling.warmup import ENSEMBLES, Warmup, warmup_walkers
from sofc_bayes.sampling.workers import Mapper
from sofc_bayes.study.cells import typical_values
from sofc_bayes.study.schema import Study

#: Told what the sampler is doing, and the share of it that is done, if that is known.
Progress = Callable[[str, float | None], None]

_SETTLING_ROUNDS = 12
_SAVE_SECONDS = 2.0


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

    def run(self) -> Posterior:
        """Ctrl-C ends the run with the draws that it has, if it has any."""
        if not self.study.priors:
            cause = "every parameter is fixed, so there is nothing to fit. Give some a prior."
            raise InputError(cause, self.study.file or None)
        # Loading ArviZ and the compiled kernels is not sampling, and stays off its clock.
        self.progress("Loading the model", None)
        diagnostics.stats()
        Likelihood(observations(self.study))(typical_values(self.study))
        self._saved = time.perf_counter()
        self._began = self._saved - self.state.seconds
        self._route = plan_route(
            self.study, self.state.seed, self.mapper, lambda stage: self.progress(stage, None)
        )
        try:
            while True:
                if self.state.surrogate_failed:
                    self._route = self._route.without_surrogates()
                if posterior := self._sample():
                    return posterior
        except KeyboardInterrupt:
            self.save(self.state)
            chain = self.state.chain
            if chain and chain.kept > FIRST_STEPS:
                corrected = self._correct(chain)
                if not corrected.useless:
                    return self._finish(chain, corrected, "interrupted")
            raise

    def _sample(self) -> Posterior | None:
        """None if the surrogate turns out too poor to be corrected."""
        target, chain = self._route.fast, self.state.chain
        earlier, most = chain.total_evaluations if chain else 0, self.max_evaluations
        budget = Budget(earlier, most) if most else Budget.usual(earlier, target, self.state.ess)
        chain = chain or self._warm_up(None, budget)
        # Each check of the draws solves the exact model at all of them: better to pass the first.
        margin = 1.0 if target is self._route.exact else 1.5
        while True:
            standing = Standing.of(chain, self.state.ess, margin, budget)
            self.progress("Sampling", min(1.0, standing.reached / standing.goal))
            if standing.ready:
                corrected = self._correct(chain)
                if not corrected.trusted:
                    return self._drop_surrogate(chain, corrected, standing.exhausted)
                posterior = self._finish(chain, corrected, "budget")
                if standing.settled and not posterior.slowest():
                    return replace(posterior, run=replace(posterior.run, ending="converged"))
                if standing.exhausted:
                    return posterior
                margin = 1.3 * standing.reached / self.state.ess
            elif standing.stuck:
                chain = self._warm_up(chain, budget)
            else:
                chain = self._advance(chain, standing, budget)

    def _warm_up(self, old: Chain | None, budget: Budget) -> Chain:
        """A new chain, from the survey or from where an ``old`` one has been."""
        target, survey = self._route.fast, self._route.survey
        warmup = Warmup(
            target.log_prob, self.state.seed, self.mapper, lambda: self.progress("Warming up", None)
        )
        attempt = old.attempt + 1 if old else 0
        proposal = old.restart() if old else warmup.spread(survey, warmup_walkers(target, survey))
        owners = find_owners(target.terms, survey.points[:4]) if target.models[1:] else np.empty(0)
        divisible = bool(np.sum(owners != SHARED) >= target.dimensions / 2)
        proposal = warmup.settle(proposal, attempt, _SETTLING_ROUNDS, budget.at(0.75), divisible)
        if divisible and proposal.is_poor:
            proposal = warmup.divide(proposal, target.terms, owners, attempt)
        # A slow posterior takes many steps, whose overhead more walkers share.
        fewest = 64 if proposal.is_close else 128
        walkers = int(np.clip(self.state.ess // (ESS_A_WALKER * ENSEMBLES), fewest, 512))
        return self._keep(Chain.start(proposal, walkers, attempt))

    def _advance(self, chain: Chain, standing: Standing, budget: Budget) -> Chain:
        target = self._route.fast
        most = min(standing.goal * (5 if target is self._route.exact else 3), MOST_DRAWS)
        if chain.kept > 2 * FIRST_STEPS and chain.stored > most:
            chain = chain.thinned()
        steps = standing.next_steps(chain, target.cost, budget)
        return self._keep(chain.extended(target, steps, self.state.seed, self.mapper))

    def _drop_surrogate(self, chain: Chain, corrected: Corrected, spent: bool) -> Posterior | None:
        """The exact model takes over: now, or on resuming if the budget is ``spent``."""
        if corrected.useless:
            self._keep(None, surrogate_failed=True)
            return None
        unconverged = self._finish(chain, corrected, "budget") if spent else None
        again = Chain.start(chain.restart(), chain.walkers, chain.attempt + 1)
        self._keep(again, surrogate_failed=True)
        return unconverged

    def _keep(self, chain: Any, **changes: Any) -> Chain:
        now = time.perf_counter()
        self.state = replace(self.state, chain=chain, seconds=now - self._began, **changes)
        if now - self._saved > _SAVE_SECONDS:
            self.save(self.state)
            self._saved = time.perf_counter()
        return chain

    def _correct(self, chain: Chain) -> Corrected:
        self.progress("Checking the draws", None)
        return correct(self._route, chain, self.state.seed, self.mapper)

    def _finish(self, chain: Chain, corrected: Corrected, ending: str) -> Posterior:
        exact, mixture = self._route.exact, chain.proposal.mixture
        shape, points = corrected.log_ratio.shape, corrected.points.reshape(-1, exact.dimensions)
        with np.errstate(all="ignore"):
            _, z = exact.coordinates.decode(points)
        found = exact.quantities(points, self.mapper)
        draws = {label: value.reshape(shape) for label, value in found.items() if value.size > 1}
        mixing = dict(zip(draws, self.mapper(diagnostics.mixing, draws.values()), strict=True))
        density, mode = label_modes(mixture, points)
        log_likelihood = corrected.log_ratio + (density - exact.coordinates.log_prior(z)).reshape(
            shape
        )
        log_evidence, error = bridge(corrected.log_ratio, corrected.proposal_ratio)
        self._keep(chain)
        run = Run(
            seed=self.state.seed,
            ess=self.state.ess,
            ending=ending,
            anodes=[model.anode for model in exact.spectra],
            reference=reference_fit(self.study),
            log_evidence=log_evidence,
            log_evidence_error=error,
            walkers=chain.walkers,
            steps=(chain.kept - 1) * chain.thin,
            thin=chain.thin,
            evaluations=chain.total_evaluations,
            components=len(mixture.weights),
            acceptance=float(chain.counts[0] / max(chain.counts[1], 1)),
            seconds=self.state.seconds,
            surrogate=self._surrogate_record(corrected),
            versions=dict(_versions()),
            blocks=chain.proposal.blocks is not None,
        )
        return Posterior(self.study, draws, mixing, log_likelihood, mode.reshape(shape), run)

    def _surrogate_record(self, corrected: Corrected) -> dict[str, Any]:
        exact, fast, _, errors = self._route
        if not exact.is_slow:
            return {}
        tried = zip(exact.spectra, errors, strict=True)
        return {
            "used": fast is not exact,
            "errors": {model.spectrum.name: min(error, 1e9) for model, error in tried if error},
            "efficiency": corrected.efficiency,
            "log_likelihood_error": corrected.error,
        }


@cache
def _versions() -> dict[str, str]:
    packages = ("numpy", "scipy", "numba", "emcee", "arviz", "arviz-stats", "corner", "matplotlib")
    found = {package: metadata.version(package) for package in packages}
    return {"sofc-bayes": __version__, "python": platform.python_version(), **found}
