"""Axes that are labelled in physical values, with no more ticks than fit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator

from sofc_bayes._types import Array
from sofc_bayes.parameters import parameter_of

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
#: In inches: a digit's width, and the least distance between labels that are stacked or slanted;
#: and how far the labels of packed panels keep from the ends.
_DIGIT, _LINE, _END = 0.062, 0.19, 0.055
#: Below this ratio of its ends, a log axis looks linear and is drawn so.
_NEARLY_LINEAR = 2.5


@dataclass(frozen=True)
class Scale:
    """The range of an axis, in the units in which it is labelled."""

    low: float
    high: float
    log: bool = False

    @classmethod
    def around(
        cls, samples: Iterable[Array], tail: float = 0.002, margin: float = 0.06, log: bool = True
    ) -> Scale:
        """Holds all but the ``tail`` at each end of every sample. Logarithmic where that helps."""
        ends = np.array([np.nanquantile(x, [tail, 1 - tail]) for x in samples if np.size(x)])
        low, high = float(ends.min()), float(ends.max())
        if log and high > _NEARLY_LINEAR * low > 0:
            factor = (high / low) ** margin
            return cls(low / factor, high * factor, True)
        pad = margin * (high - low) or 0.01 * abs(high) or 1.0
        return cls(low - pad, high + pad)

    @property
    def kind(self) -> str:
        return "log" if self.log else "linear"

    def points(self, count: int) -> Array:
        """Evenly spaced as drawn."""
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, count)

    def apply(self, axes: Axes, which: str, packed: bool = False) -> None:
        """Give the "x" or "y" axis this range and its ticks.

        ``packed`` is for panels that nearly touch: their labels are slanted, and avoid the ends.
        """
        if getattr(axes, f"get_{which}scale")() != self.kind:
            axes.set(**{f"{which}scale": self.kind})
        getattr(axes, f"set_{which}lim")(self.low, self.high)
        axis = getattr(axes, f"{which}axis")
        axis.set_major_locator(_Roomy(which == "x" and not packed, _END * packed))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _: tick_text(value)))


def lab_scale(label: str, samples: Iterable[Array], tail: float = 0.002) -> Scale:
    """For samples of a parameter that are already in its laboratory unit."""
    row = parameter_of(label)
    return Scale.around(samples, tail, log=row.lower >= 0 and not row.unit.offset)


def tick_text(value: float) -> str:
    """``0.02``, ``300``, ``10⁵``: plain text, which is drawn far faster than mathematics."""
    plain = f"{value:.9g}"
    mantissa, exponent = f"{value:.8e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    if value and (not 1e-4 <= abs(value) < 1e5 or (mantissa == "1" and int(exponent) > 3)):
        plain = (
            f"{mantissa}×" * (mantissa != "1") + f"10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
        )
    return plain.replace("-", "−")


class _Roomy(Locator):
    """The densest round ticks whose labels keep apart."""

    def __init__(self, side_by_side: bool, end: float) -> None:
        self.side_by_side, self.end = side_by_side, end

    def __call__(self) -> Sequence[float]:
        axis = self.axis
        assert axis is not None
        axes = axis.axes  # type: ignore[union-attr]
        inches = axes.bbox.size[int(axis is axes.yaxis)] / axes.figure.dpi
        low, high = sorted(axis.get_view_interval())
        log = axis.get_scale() == "log"  # type: ignore[union-attr]
        return _ticks(low, high, log, round(inches, 2), self.side_by_side, self.end)


@lru_cache(maxsize=512)
def _ticks(
    low: float, high: float, log: bool, inches: float, side_by_side: bool, end: float
) -> list[float]:
    position = np.log if log else np.asarray
    per_inch = float(np.ptp(position([low, high]))) / inches
    most = max(4, round(inches / 0.42) + 1)
    first, last = position([low, high]) + np.array([1, -1]) * (end - 1e-6) * per_inch
    pair = [low, high]
    for candidates in _candidates(low, high, log):
        inside = [float(f"{t:.12g}") for t in candidates if low <= t <= high]
        ticks = [t for t in inside if first <= position(t) <= last]
        if len(ticks) < 2:
            continue
        widest = max(len(tick_text(t)) for t in ticks)
        needed = _DIGIT * widest + 0.08 if side_by_side else _LINE
        if len(ticks) <= most and np.diff(position(ticks)).min() / per_inch >= needed:
            return ticks
        if pair == [low, high] or np.ptp(position(ticks)) / per_inch >= needed:
            pair = [ticks[0], ticks[-1]]
    return pair  # One tick would give no scale.


def _candidates(low: float, high: float, log: bool) -> Iterator[Iterable[float]]:
    """From dense to sparse."""
    if log and high > 4 * low:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for steps in ((1, 2, 5), (1, 3)) if high < 1e4 * low else ():
            yield [step * 10.0**k for k in decades for step in steps]
        for stride in (1, 2, 3, 4, 6, 10, 20, 50):
            for shift in range(min(stride, 2)):
                yield [10.0**k for k in decades if k % stride == shift]
    for bins in (20, 9, 7, 5, 4, 3):
        ticks = MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(low, high)
        yield np.where(np.abs(ticks) < 1e-9 * (high - low), 0.0, ticks)
