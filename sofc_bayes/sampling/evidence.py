"""The evidence, by bridge sampling between the posterior and the proposal."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import expit

from sofc_bayes._types import Array

_TINY = 1e-100


def bridge(of_chain: Array, of_proposal: Array) -> tuple[float, float]:
    """ln evidence and its standard error, after Meng and Wong (1996).

    Both arguments are ln(prior × likelihood / proposal): at the posterior's (steps, walkers), and
    at independent draws of the proposal. Unlike importance sampling alone, the estimate has a
    finite variance even where the proposal's tails are too light.
    """
    walkers = of_chain.shape[1]
    between = max(of_chain.mean(axis=0).var(), of_chain.var() / len(of_chain)) + _TINY
    odds = math.log(walkers * (of_chain.var() + _TINY) / between / len(of_proposal))
    log_evidence = float(np.median(of_chain))
    for _ in range(200):
        forward = expit(of_proposal - log_evidence + odds)
        backward = expit(log_evidence - odds - of_chain).mean(axis=0)
        change = math.log(max(forward.mean(), _TINY) / max(backward.mean(), _TINY)) - odds
        log_evidence += change
        if abs(change) < 1e-6:
            break
    variance = sum(np.var(t / max(t.mean(), _TINY)) / len(t) for t in (forward, backward))
    return log_evidence, math.sqrt(variance)
