"""The evidence, by bridge sampling between the posterior and the proposal (Meng and Wong)."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import expit

from sofc_bayes._types import Array
from sofc_bayes.inference.diagnostics import ess_of_mean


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
        change = math.log(max(forward.mean(), 1e-300) / backward.mean()) - odds
        log_evidence += change
        if abs(change) < 1e-6:
            break
    variance = forward.var() / max(forward.mean() ** 2, 1e-300) / len(forward)
    variance += backward.var() / backward.mean() ** 2 / ess_of_mean(backward)
    return log_evidence, math.sqrt(variance)
