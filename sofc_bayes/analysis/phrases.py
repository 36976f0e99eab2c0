"""Parameters and numbers as they read in sentences."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping

from sofc_bayes.parameters import split_label, symbol_of
from sofc_bayes.rounding import listed


def symbols(labels: Iterable[str], most: int | None = None) -> str:
    """The labels' symbols as a list. Several spectra's values of one parameter count as one."""
    labels = list(labels)
    counts = Counter(split_label(label)[0] for label in labels)
    names = (k if counts[split_label(k)[0]] == 1 else split_label(k)[0] for k in labels)
    return listed(map(symbol_of, dict.fromkeys(names)), most)


def signed(number: float, digits: int = 2) -> str:
    """A number with a true minus sign and no trailing zeros."""
    return f"{round(number, digits) + 0.0:g}".replace("-", "−")


def power_law(exponents: Mapping[str, float]) -> str:
    """``λ^−1.45 · b_h``."""
    powers = {symbol_of(label): signed(power) for label, power in exponents.items()}
    return " · ".join(k if power == "1" else f"{k}^{power}" for k, power in powers.items())


def spread(width: float) -> str:
    """A standard deviation of ln x: ``4.2%``, or ``a factor of 1.9`` once that reads better."""
    return (
        f"{float(f'{100 * width:.2g}'):g}%" if width < 0.4 else f"a factor of {math.exp(width):.2g}"
    )
