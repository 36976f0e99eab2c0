"""The evidence, by bridge sampling between the posterior and the proposal."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import expit

from sofc_bayes._types import Array
from sofc_bayes.sampling.diagnostics import ess_of_mean

_TINY = 1e-100


def bridge(of_chain: Array, of_proposal: Array) -> tuple[float, float]:
    """ln evidence and its standard error.

    Both arguments are ln(prior × likelihood / proposal): at the posterior's (chains, draws), and
    at independent draws of the proposal. Unlike importance sampling alone, the estimate has a
    finite variance even where the proposal's tails are too light.
    """
    odds = math.log(ess_of_mean(of_chain) / len(of_proposal))
    log_evidence = float(np.median(of_chain))
    for _ in range(200):
        forward = expit(of_proposal - log_evidence + odds)
        backward = expit(log_evidence - odds - of_chain)
        change = math.log(max(forward.mean(), _TINY) / max(backward.mean(), _TINY)) - odds
        log_evidence += change
        if abs(change) < 1e-6:
            break
    terms = (forward, len(forward)), (backward, ess_of_mean(backward))
    variance = sum(np.var(term / max(term.mean(), _TINY)) / count for term, count in terms)
    return log_evidence, math.sqrt(variance)
