"""A spectrum taken apart into its processes: as relaxation times, and as arcs."""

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
from sofc_bayes.analysis.predictions import model_distribution
from sofc_bayes.report import style
from sofc_bayes.report.figures import parts
from sofc_bayes.report.figures.parts import POINTS, TO_LAB, UNIT, line, patch, records
from sofc_bayes.report.key_tables import process_names
from sofc_bayes.report.scales import Scale
from sofc_bayes.report.style import Chart
from sofc_bayes.rounding import percent

_MOST_MODES = 5
#: A lone capacitor's peak is a spike. It is cut off if it is this much taller than any other.
_DWARFS = 3.0


class _Row(NamedTuple):
    title: str
    spectrum: int
    mode: int | None


@parts.of_result
def relaxation_times(result: Assessment, indices: Sequence[int]) -> Chart:
    """One spectrum's distribution lies over the model's. Several have a panel for each."""
    names, several, rows = process_names(result), len(indices) > 1, []
    strip, height = 0.15 * len(names) + 0.05, 1.25 if several else 1.5
    figure = Figure(
        figsize=(style.DOUBLE, style.LEGEND + strip + (height + 0.08) * (1 + several) + 0.42)
    )
    tops = [style.LEGEND + strip + 0.08 + k * (height + 0.08) for k in range(1 + several)]
    panels = [style.add_axes(figure, 1.05, top, 5.8, height) for top in tops]
    across = parts.frequency_scale(result.posterior.models[k].frequency for k in indices)
    for k, index in enumerate(indices):
        each = result.predictions[index]
        both = {"data": result.data_checks[index].drt, "physical model": model_distribution(each)}
        for axes, (kind, found) in zip((panels[0], panels[-1]), both.items(), strict=True):
            x, y = 1 / (2 * np.pi * found.time_constants), TO_LAB * found.density
            if several:
                axes.plot(x, y, color=style.colour(k), ls=style.line_style(k), lw=0.9)
            elif kind == "data":
                axes.fill_between(x, y, fc=style.PALE, ec=style.GREY, lw=0.7)
            else:
                axes.plot(x, y, color=style.INK)
            rows += records(each.name, kind, x, y, "", "")
    highest, is_cut = _height(np.reshape([row[2:4] for row in rows], (-1, 2)), across)
    for axes, kind in zip(panels, ("Data", "Physical model"), strict=False):
        across.apply(axes, "x")
        Scale(0, 1.08 * highest or 1.0).apply(axes, "y")
        axes.tick_params(labelbottom=axes is panels[-1])
        label = f"{kind}\n" * several + f"γ ({UNIT})"
        style.set_labels(axes, "Frequency, 1/(2πτ) (Hz)" * (axes is panels[-1]), label, beside=0.44)
    marks = style.add_axes(figure, 1.05, style.LEGEND + 0.03, 5.8, strip)
    rows += _mark_processes(marks, across, result, indices)
    entries: dict[str, Any] = {
        parts.data_name(result, indices): patch(style.PALE),
        "physical model": line(color=style.INK),
    }
    if several:
        entries = {
            name: line(color=style.colour(k), ls=style.line_style(k))
            for k, name in enumerate(parts.spectrum_entries(result, indices))
        }
    style.add_legend(figure, entries)
    caption = (
        "Distributions of relaxation times, of the data and of the most probable physical model, "
        "smoothed alike. Above: where each process's −Im Z peaks, with its "
        f"{parts.interval_name(result)}."
    ) + " The tallest peak is cut off." * is_cut
    header = ("spectrum", "series", "frequency (Hz)", f"density ({UNIT})", *parts.ends(result))
    return Chart(figure, caption, header, rows)


def _height(points: Array, across: Scale) -> tuple[float, bool]:
    """How high the axis must reach, and whether that cuts off a peak that would dwarf the rest."""
    x, y = points.T
    y = np.append(y * (x > across.low) * (x < across.high), 0.0)
    others = y[:-1][abs(np.log10(x / np.append(x, 1.0)[y.argmax()])) > 0.5].max(initial=0.0)
    is_cut = bool(y.max() > _DWARFS * others > y.max() / 20)
    return float(1.5 * others if is_cut else y.max()), is_cut


def _mark_processes(
    axes: Axes, across: Scale, result: Assessment, indices: Sequence[int]
) -> list[tuple[Any, ...]]:
    """A row for each process. A peak beyond the axis sits at its end."""
    names, rows = process_names(result), []
    across.apply(axes, "x")
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_axis_off()
    for row, (title, _, name) in enumerate(names):
        place: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "size": style.SMALL}
        axes.text(-0.01, row, style.safe(title, 16), ha="right", va="center", **place)
        axes.axhline(row, color=style.PALE, lw=0.5, zorder=0)
        for k, index in enumerate(indices):
            own = result.spectrum_draws[index]
            median, *ends = band(own.draws[name], result.interval)
            colour = style.colour(k) if indices[1:] else parts.process_look(result, title)["color"]
            x = np.clip([ends[0], median, ends[1]], across.low, across.high)
            y = row + 0.5 * ((k + 0.5) / len(indices) - 0.5)
            look: dict[str, Any] = {"ms": 2.4, "lw": 0.6} if indices[1:] else {"ms": 4, "lw": 1.4}
            look |= {"color": colour, "marker": style.marker(k), "markevery": [1]}
            axes.plot(x, [y] * 3, clip_on=False, **look)
            rows.append((own.name, f"peak of {title}", median, "", *ends))
    return rows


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
        "physical model": line(color=style.INK, lw=0.7),
    }
    for k, title in enumerate(split.arcs):
        entries[title] = patch(style.colour(k), 0.25), line(**_look(k))
    style.add_legend(figure, entries)
    caption = (
        f"{opening}. Left: the mean arcs laid end to end after R_hfr, the fastest first. Right: "
        f"each against frequency, with its {share} band; a wide band means that the data do not "
        "tell that arc from its neighbours. The cable's inductance is taken off the data."
    )
    caption += " Their sum leaves out the discrepancy." * result.study.model.discrepancy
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
