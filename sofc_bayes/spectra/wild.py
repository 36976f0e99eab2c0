"""Wild points: those that lie further from a causal fit to the others than noise can explain."""

from __future__ import annotations

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.spectra.causal import RAYLEIGH_MEDIAN, CausalFit, running_median

#: The chance that Gaussian noise alone gives a spectrum a wild point.
_FALSE_ALARMS = 0.002
#: As a share of |Z|. Rounding to three digits moves a point by up to this much.
_SMALLEST = 0.005
#: A noisy stretch of the sweep raises the bar, but a run of wild points must not hide itself.
_MOST_LOCAL_NOISE = 3.0


def find_wild(robust: CausalFit, residuals: Array) -> Array:
    """True for each wild point of a robust fit with these residuals, in order of frequency."""
    points = len(robust.surprise)
    local = running_median(robust.surprise, 5, "reflect") / RAYLEIGH_MEDIAN
    noise = np.clip(local, robust.noise, _MOST_LOCAL_NOISE * robust.noise)
    # Half the squared distance over the estimated variance follows F(2, dof), whose tail is
    # (1 + distance²/dof)^(-dof/2). A median uses the residuals about half as well as a mean.
    dof = max(points - robust.parameters / 2, 1.0)
    sigmas = np.sqrt(dof * ((points / _FALSE_ALARMS) ** (2 / dof) - 1))
    bar = np.maximum(sigmas * noise, _SMALLEST)
    wild = robust.surprise > bar
    # Beyond a run of wild points the fit is too loosely held to be surprised by anything.
    return wild | (~trusted_span(wild) & (np.abs(residuals) > bar))


def trusted_span(wild: Array) -> Array:
    """False in the stretch at either end in which at least one point in four is wild."""
    gain = np.where(wild, 3.01, -1.0)
    half = (len(wild) - 1) // 2
    low, high = (np.argmax(np.cumsum([0, *end[:half]])) for end in (gain, gain[::-1]))
    place = np.arange(len(wild))
    return (place >= low) & (place < len(wild) - high)
