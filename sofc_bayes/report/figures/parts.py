"""What several figures share."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sofc_bayes._types import Array
from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.model.derived import processes
from sofc_bayes.parameters import PARAMETERS, make_label, parameter_of, split_label
from sofc_bayes.report import style
from sofc_bayes.report.scales import Scale
from sofc_bayes.report.style import Chart
from sofc_bayes.report.verdict import faults, warning_numbers
from sofc_bayes.rounding import frequency_text, percent

Options = ParamSpec("Options")
Drawing = Callable[Concatenate[Assessment, Options], Chart]

#: From Ω m² to the unit of the figures.
TO_LAB, UNIT = PARAMETERS["R_pol"].unit.scale, PARAMETERS["R_pol"].unit.lab
FREQUENCY = "Frequency (Hz)"
#: Measured points, and those that were not fitted.
POINTS: dict[str, Any] = {"ls": "", "marker": "o", "mfc": "white", "mec": style.INK}
LEFT_OUT: dict[str, Any] = {"ls": "", "marker": "x", "color": style.RED, "mew": 0.9}
#: Where a frequency's name may go, in inches from its point; the best first.
_SHIFTS = (0.17j, -0.17j, 0.32, -0.32, 0.24 + 0.12j, -0.24 + 0.12j, 0.24 - 0.12j)


def of_result(draw: Drawing[Options]) -> Drawing[Options]:
    """Draw in the house style, and put grave warnings on the figure, which may travel alone."""

    @wraps(draw)
    def drawn(result: Assessment, /, *args: Options.args, **kwargs: Options.kwargs) -> Chart:
        with style.styled():
            chart = draw(result, *args, **kwargs)
            if grave := faults(result):
                lines = textwrap.wrap(f"Do not quote: {grave}.", int(chart.width * 16))
                style.add_headroom(chart.figure, 0.125 * len(lines) + 0.08)
                middle = 1 - 0.04 / chart.figure.get_figheight()
                look: dict[str, Any] = {"color": style.RED, "size": style.SMALL, "va": "top"}
                chart.figure.text(0.5, middle, "\n".join(lines), ha="center", **look)
        return chart

    return drawn


def line(**look: Any) -> Line2D:
    """A legend's sample of a line or marker."""
    return Line2D([], [], **look)


def patch(colour: str, alpha: float = 1.0) -> Patch:
    return Patch(facecolor=colour, alpha=alpha, lw=0)


def points_of(index: int, count: int) -> dict[str, Any]:
    """The look of one of ``count`` sets of measured points."""
    own = {"marker": style.marker(index), "mec": style.colour(index), "ms": 2.8}
    return POINTS | own if count > 1 else POINTS


def process_look(result: Assessment, title: str) -> dict[str, Any]:
    """A process has one colour and line in every figure."""
    index = [*processes(result.study.model), "series"].index(title)
    return {"color": style.colour(index), "ls": style.line_style(index)}


def spectrum_entries(result: Assessment, indices: Sequence[int]) -> dict[str, Any]:
    """A legend's entries for the measured points of these spectra."""
    if len(indices) == 1:
        return {data_name(result, indices): line(**POINTS)}
    names = list(spectrum_names(result, 22).values())
    return {style.safe(names[i]): line(**points_of(k, 2)) for k, i in enumerate(indices)}


def interval_name(result: Assessment) -> str:
    return f"{percent(result.interval)} interval"


def ends(result: Assessment) -> tuple[str, str]:
    """The headings of an interval's two columns."""
    return f"lower ({percent(result.interval)})", f"upper ({percent(result.interval)})"


def flags(result: Assessment, label: str) -> str:
    """The numbers of a quantity's warnings, to follow its symbol."""
    numbers = [str(number) for number in warning_numbers(result, label)]
    return f"  ⚠{','.join(numbers[:3])}{'…' * (len(numbers) > 3)}" if numbers else ""


def spectrum_names(result: Assessment, most: int) -> dict[str, str]:
    """Each spectrum's and curve's name as a figure has room for it."""
    names = [each.name for each in result.study.measurements]
    return dict(zip(names, style.short_names(names, most), strict=True))


def brief(result: Assessment, label: str, most: int = 11) -> str:
    """A label whose spectrum has such a name."""
    name, spectrum = split_label(label)
    if spectrum is None:
        return name
    names = spectrum_names(result, most)
    drawable = "[U+" not in style.safe(names[spectrum], beside_math=True)
    return make_label(name, names[spectrum] if drawable else f"no. {[*names].index(spectrum) + 1}")


def lab_draws(result: Assessment, label: str) -> Array:
    return parameter_of(label).to_lab(result.posterior.flat(label))


def column_name(label: str) -> str:
    unit = parameter_of(label).unit.lab
    return f"{label} ({unit})" if unit else label


def data_name(result: Assessment, indices: Iterable[int]) -> str:
    synthetic = any(result.study.spectra[index].synthetic for index in indices)
    return "synthetic data" if synthetic else "data"


def records(*columns: Any) -> list[tuple[Any, ...]]:
    """Rows for a CSV file. A column that is not an array is repeated."""
    count = max(len(column) for column in columns if isinstance(column, np.ndarray))
    lists = (c.tolist() if isinstance(c, np.ndarray) else [c] * count for c in columns)
    return list(zip(*lists, strict=True))


def frequency_scale(frequencies: Iterable[Array]) -> Scale:
    every = np.concatenate(list(frequencies))
    return Scale(every.min() / 1.4, every.max() * 1.4, log=True)


def plane_height(z: Array, width: float) -> float:
    """A height in inches that suits a Nyquist plot of these points."""
    shape = np.ptp(np.append(z.imag, 0)) / (np.ptp(z.real) or 1.0)
    return float(np.clip(width * shape + 0.35, 1.35, 2.5))


def set_plane(axes: Axes, z: Array, unit: str = UNIT) -> tuple[Scale, Scale]:
    """Make a Nyquist plot that holds these points, with equal scales."""
    width, height = style.size_of(axes)
    x, y = z.real, np.append(-z.imag, 0)
    per_inch = max(np.ptp(x) / (width - 0.3), np.ptp(y) / (height - 0.35)) or 1.0
    left, bottom = (x.min() + x.max() - per_inch * width) / 2, y.min() - 0.08 * per_inch
    across, up = Scale(left, left + per_inch * width), Scale(bottom, bottom + per_inch * height)
    across.apply(axes, "x")
    up.apply(axes, "y")
    axes.set_aspect("equal")
    zero_line(axes)
    style.set_labels(axes, f"Re $Z$ ({unit})", f"−Im $Z$ ({unit})", beside=0.44)
    return across, up


def with_nearby(kept: Array, others: Array) -> Array:
    """What an axis must hold: the points that count, and those of the others that lie near them."""
    return np.append(kept, others[abs(others - kept.mean()) < 2 * abs(kept - kept.mean()).max()])


def draw_crosses(axes: Axes, across: Scale, up: Scale, x: Array, y: Array) -> None:
    """Points that do not count. One that lies beyond the axes sits at their edge."""
    if len(x):
        x, y = np.clip(x, across.low, across.high), np.clip(y, up.low, up.high)
        axes.plot(x, y, clip_on=False, **LEFT_OUT)


def zero_line(axes: Axes) -> None:
    axes.axhline(0, color=style.GREY, lw=0.5, zorder=0.9)


def set_residuals(axes: Axes, across: Scale, sizes: Array, label: str) -> float:
    """Make a panel of residuals against frequency. Returns how far it reaches from zero."""
    reach = 1.15 * float(np.nanmax(np.abs(sizes))) or 1.0
    across.apply(axes, "x")
    Scale(-reach, reach).apply(axes, "y")
    zero_line(axes)
    style.set_labels(axes, FREQUENCY, label)
    return reach


def draw_residuals(axes: Axes, frequency: Array, residuals: Array) -> dict[str, Line2D]:
    """Both parts of complex residuals. Returns the legend's entries."""
    real = axes.plot(frequency, residuals.real, "o", color=style.BLUE, ms=2.6, mew=0)
    imag = axes.plot(frequency, residuals.imag, "^", mec=style.INK, mfc=style.ORANGE, mew=0.4)
    return {"Re": real[0], "Im": imag[0]}


def label_decades(axes: Axes, frequency: Array, z: Array, others: Array) -> None:
    """Name each decade of frequency beside a Nyquist curve, wherever the name covers nothing."""

    def inches(points: Array) -> Array:
        place = axes.transData.transform(np.column_stack([points.real, -points.imag]))
        return (place - axes.bbox.p0) @ [1, 1j] / axes.figure.dpi

    (width, height), logs = style.size_of(axes), np.log10(frequency)
    taken, names = inches(np.append(z, others)), np.array([], complex)
    zero = inches(np.zeros(1))[0].imag
    for decade in np.arange(np.ceil(logs[0] - 1e-6), logs[-1] + 1e-6):
        point = np.interp([decade], logs, z)
        for shift in _SHIFTS:
            at = inches(point)[0] + shift
            inside = 0.22 < at.real < width - 0.22 and 0.07 < at.imag < height - 0.07
            covers = _within(taken - at, 0.21, 0.08) or _within(names - at, 0.42, 0.13)
            if inside and not covers and abs(at.imag - zero) > 0.06:
                names = np.append(names, at)
                _name_point(axes, point[0], shift, 10.0**decade)
                break


def _within(offsets: Array, across: float, up: float) -> bool:
    return bool(np.any((abs(offsets.real) < across) & (abs(offsets.imag) < up)))


def _name_point(axes: Axes, z: complex, shift: complex, hertz: float) -> None:
    axes.plot(z.real, -z.imag, "o", color=style.INK, ms=2, zorder=4)
    axes.annotate(
        frequency_text(hertz, 1),
        (z.real, -z.imag),
        (72 * shift.real, 72 * shift.imag),
        textcoords="offset points",
        size=style.SMALL - 1,
        color=style.SOFT,
        ha="center",
        va="center",
        arrowprops={"arrowstyle": "-", "lw": 0.4, "color": style.GREY, "shrinkA": 0, "shrinkB": 0},
    )
