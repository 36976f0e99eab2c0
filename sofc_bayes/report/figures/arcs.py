"""A spectrum taken apart into the arcs of its processes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sofc_bayes._types import Array
from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.bands import Decomposition, band, decompose
from sofc_bayes.analysis.modes import Mode
from sofc_bayes.report import style
from sofc_bayes.report.figures import parts
from sofc_bayes.report.figures.parts import POINTS, TO_LAB, UNIT, line, patch, records
from sofc_bayes.report.scales import Scale
from sofc_bayes.report.style import Chart
from sofc_bayes.rounding import percent

_MOST_MODES = 5


class _Row(NamedTuple):
    title: str
    spectrum: int
    mode: int | None


@parts.of_result
def arcs(result: Assessment, indices: Sequence[int]) -> Chart:
    names, first = list(parts.spectrum_names(result, 34).values()), result.modes[0]
    tail, mode = (f", {_mode_name(first)}", first.index) if len(result.modes) > 1 else ("", None)
    opening = "The spectrum as a sum of arcs" + ", in the heaviest mode only" * bool(tail)
    return _chart(result, [_Row(names[k] + tail, k, mode) for k in indices], opening)


@parts.of_result
def modes(result: Assessment, index: int) -> Chart:
    rows = [_Row(_mode_name(mode), index, mode.index) for mode in result.modes[:_MOST_MODES]]
    name = result.study.spectra[index].name
    return _chart(result, rows, f"How each mode shares out the spectrum {name} among the arcs")


def _mode_name(mode: Mode) -> str:
    return f"mode {mode.index + 1} (weight {mode.weight:.0%})"


def _chart(result: Assessment, rows: Sequence[_Row], opening: str) -> Chart:
    height, share = 1.5 if len(rows) < 3 else 1.25, percent(result.interval)
    figure, table = Figure(figsize=(style.DOUBLE, style.LEGEND + (height + 0.62) * len(rows))), []
    for place, row in enumerate(rows):
        top, each = style.LEGEND + 0.22 + place * (height + 0.62), result.predictions[row.spectrum]
        split = decompose(result.posterior, row.spectrum, row.mode)
        frequency = each.frequency[each.used]
        data = TO_LAB * (each.data[each.used] - 1j * split.reactance * frequency)
        plane = style.add_axes(figure, 0.62, top, 3.1, height)
        plane.set_title(style.safe(row.title, 60), loc="left")
        _end_to_end(plane, split, data)
        side = style.add_axes(figure, 4.45, top, 2.4, height)
        table += records(
            row.title, "data less inductance", frequency, data.real, -data.imag, "", ""
        )
        table += [
            (row.title, *r) for r in _by_frequency(side, split, frequency, data, result.interval)
        ]
    entries: dict[str, Any] = {
        parts.data_name(result, [row.spectrum for row in rows]): line(**POINTS),
        "sum": line(color=style.INK, lw=0.7),
    }
    for k, title in enumerate(split.arcs):
        entries[title] = patch(style.colour(k), 0.25), line(**_look(k))
    style.add_legend(figure, entries)
    caption = (
        f"{opening}. Left: the mean arcs laid end to end after R_hfr, the fastest first. Right: "
        f"each against frequency, with its {share} band; a wide band means that the data do not "
        "tell that arc from its neighbours. The cable's inductance is taken off the data."
    )
    if result.study.model.discrepancy:
        caption += " The sum leaves out the arcs that the model lacks."
    header = ("panel", "series", "frequency (Hz)", f"real ({UNIT})", f"minus imag ({UNIT})")
    return Chart(figure, caption, (*header, *parts.ends(result)), table)


def _look(index: int) -> dict[str, Any]:
    return {"color": style.colour(index), "ls": style.line_style(index)}


def _end_to_end(axes: Axes, split: Decomposition, data: Array) -> None:
    means = [TO_LAB * draws.mean(axis=0) for draws in split.arcs.values()]
    start = TO_LAB * split.resistance
    total = start + np.sum(means, axis=0)
    for k in np.argsort([-z.imag.argmin() for z in means]).tolist():
        x, y = start + means[k].real, -means[k].imag
        axes.fill([x[0], *x, x[-1]], [0, *y, 0], color=style.colour(k), alpha=0.25, lw=0)
        axes.plot(x, y, **_look(k))
        start = x[0]
    axes.plot(data.real, -data.imag, **POINTS)
    axes.plot(total.real, -total.imag, color=style.INK, lw=0.7)
    parts.set_plane(axes, np.append(total, data))


def _by_frequency(
    axes: Axes, split: Decomposition, frequency: Array, data: Array, interval: float
) -> list[tuple[Any, ...]]:
    across, grid, rows = parts.frequency_scale([frequency]), split.grid, []
    inside, total = (grid > across.low) & (grid < across.high), np.zeros(len(grid))
    heights = [np.append(-data.imag, 0)]
    for k, (title, draws) in enumerate(split.arcs.items()):
        mean, ends = TO_LAB * draws.mean(axis=0), band(-TO_LAB * draws.imag, interval)[1:]
        axes.fill_between(grid, *ends, color=style.colour(k), alpha=0.25, lw=0)
        axes.plot(grid, -mean.imag, **_look(k))
        total -= mean.imag
        heights += [end[inside] for end in ends]
        rows += records(title, grid, mean.real, -mean.imag, *ends)
    axes.plot(frequency, -data.imag, **POINTS)
    axes.plot(grid, total, color=style.INK, lw=0.7)
    across.apply(axes, "x")
    Scale.around([*heights, total[inside]], tail=0, log=False).apply(axes, "y")
    style.set_labels(axes, parts.FREQUENCY, f"−Im $Z$ ({UNIT})", beside=0.44)
    return rows
