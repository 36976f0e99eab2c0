"""The fitted spectra against the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from sofc_bayes._types import Array
from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.bands import band, plane_band, prior_spectra, scatter_band
from sofc_bayes.analysis.predictions import Prediction
from sofc_bayes.report import style
from sofc_bayes.report.figures import parts
from sofc_bayes.report.figures.parts import LEFT_OUT, POINTS, TO_LAB, UNIT, line, patch, records
from sofc_bayes.report.scales import Scale
from sofc_bayes.report.style import BLUE, Chart
from sofc_bayes.rounding import percent

_PLANE, _TINT = 3.3, "#b3d5e8"
_ALONE: dict[str, Any] = {"color": style.INK, "ls": style.line_style(1), "lw": 0.7}
_MISSING = " The model includes the missing arcs, as the discrepancy infers them."
_CROSSES = " Crosses were left out of the fit, and sit at the edge if they lie beyond it."


@parts.of_result
def nyquist(result: Assessment, indices: Sequence[int]) -> Chart:
    shown, share = [result.predictions[k] for k in indices], percent(result.interval)
    heights = [parts.plane_height(_in_view(each), _PLANE) for each in shown]
    if len(shown) > 2:
        heights = [1.3] * len(shown)
    figure = Figure(figsize=(style.DOUBLE, style.LEGEND + sum(heights) + 0.62 * len(shown)))
    top, rows = style.LEGEND + 0.22, []
    for each, height in zip(shown, heights, strict=True):
        plane = style.add_axes(figure, 0.62, top, _PLANE, height)
        rows += _plane(plane, each, result.interval)
        plane.set_title(style.safe(parts.spectrum_names(result, 40)[each.name]), loc="left")
        side = style.add_axes(figure, 4.6, top, 2.25, height)
        markers = _residuals(side, each, result.interval)
        rows += records(each.name, "residual (%)", each.frequency, *_split(100 * each.residuals))
        top += height + 0.62
    entries = {
        parts.data_name(result, indices): line(**POINTS),
        f"model, {share} band": (patch(BLUE, 0.3), line(color=BLUE)),
        **markers,
        f"{share} of repeats": patch(style.PALE),
    }
    caption = (
        f"Left: the data, and the model with its {share} band, which may be thinner than its "
        f"line. Right: data minus model, over |Z|. Under a good fit about {share} of the "
        "residuals lie in the grey band, with no run or wave."
    )
    if result.study.model.discrepancy:
        entries["without missing arcs"] = line(**_ALONE)
        caption += _MISSING + " The dashed line is the physical model alone."
    if not all(each.used.all() for each in shown):
        entries["left out"], caption = line(**LEFT_OUT), caption + _CROSSES
    style.add_legend(figure, entries)
    header = ("spectrum", "series", "frequency (Hz)", f"real ({UNIT})", f"imag ({UNIT})")
    return Chart(figure, caption, header, rows)


def _split(z: Array) -> tuple[Array, Array]:
    return z.real, z.imag


def _in_view(each: Prediction) -> Array:
    alone = np.empty(0) if each.model_alone is None else each.model_alone
    shown = np.concatenate([each.data[each.used], each.curves.mean(axis=0), alone])
    return TO_LAB * parts.with_nearby(shown, each.data)


def _plane(axes: Axes, each: Prediction, interval: float) -> list[tuple[Any, ...]]:
    data, (mean, lower, upper) = TO_LAB * each.data, plane_band(TO_LAB * each.curves, interval)
    across, up = parts.set_plane(axes, _in_view(each))
    # Piece by piece, since the outline of a wide band crosses itself in a tight bend.
    pieces = np.stack([lower[:-1], lower[1:], upper[1:], upper[:-1]], axis=1)
    corners = np.stack([pieces.real, -pieces.imag], axis=-1)
    axes.add_collection(PolyCollection(list(corners), color=_TINT, lw=0.3, zorder=0), autolim=False)
    curves = {"model": mean, "band edge 1": lower, "band edge 2": upper}
    if each.model_alone is not None:
        alone = curves["without missing arcs"] = TO_LAB * each.model_alone
        axes.plot(alone.real, -alone.imag, **_ALONE)
    axes.plot(data.real[each.used], -data.imag[each.used], **POINTS)
    axes.plot(mean.real, -mean.imag, color=BLUE)
    parts.draw_crosses(axes, across, up, data.real[~each.used], -data.imag[~each.used])
    parts.label_decades(axes, each.grid, mean, data)
    rows = records(
        each.name, np.where(each.used, "data", "left out"), each.frequency, *_split(data)
    )
    for name, z in curves.items():
        rows += records(each.name, name, each.grid, *_split(z))
    return rows


def _residuals(axes: Axes, each: Prediction, interval: float) -> dict[str, Any]:
    used, residuals, usual = each.used, 100 * each.residuals, 100 * scatter_band(each, interval)
    across = parts.frequency_scale([each.frequency])
    sizes = np.concatenate([*_split(residuals[used]), usual])
    reach = parts.set_residuals(axes, across, sizes, "Residual (%)")
    axes.fill_between(each.frequency[used], -usual, usual, color=style.PALE, lw=0, zorder=0)
    for part in _split(residuals[~used]):
        parts.draw_crosses(axes, across, Scale(-reach, reach), each.frequency[~used], part)
    return parts.draw_residuals(axes, each.frequency[used], residuals[used])


def _polar(z: Array) -> tuple[Array, Array]:
    return TO_LAB * abs(z), -np.angle(z, deg=True)


@parts.of_result
def bode(result: Assessment, indices: Sequence[int]) -> Chart:
    shown, share = [result.predictions[k] for k in indices], percent(result.interval)
    figure = Figure(figsize=(style.DOUBLE, style.LEGEND + 3.1))
    across, rows = parts.frequency_scale(each.frequency for each in shown), []
    titles = (f"|$Z$| ({UNIT})", "Residual (%)"), ("−Phase (°)", "Residual (°)")
    for column, (name, residual_name) in enumerate(titles):
        upper = style.add_axes(figure, 0.6 + 3.45 * column, style.LEGEND + 0.08, 2.8, 1.7)
        lower = style.add_axes(figure, 0.6 + 3.45 * column, style.LEGEND + 1.9, 2.8, 0.78)
        data = [_polar(each.data)[column] for each in shown]
        misses = [_polar_residuals(each)[column] for each in shown]
        kept = [
            [x[each.used] for x, each in zip(both, shown, strict=True)] for both in (data, misses)
        ]
        up = Scale.around(kept[0], tail=0, margin=0.08, log=column == 0)
        across.apply(upper, "x")
        up.apply(upper, "y")
        upper.tick_params(labelbottom=False)
        style.set_labels(upper, y=name)
        reach = parts.set_residuals(lower, across, np.concatenate(kept[1]), residual_name)
        for k, each in enumerate(shown):
            model, used = band(_polar(each.curves)[column], result.interval), each.used
            upper.fill_between(each.grid, *model[1:], color=style.colour(k), alpha=0.3, lw=0)
            upper.plot(each.frequency[used], data[k][used], **_points(k, len(shown)))
            upper.plot(each.grid, model.median, color=style.colour(k))
            lower.plot(each.frequency[used], misses[k][used], **_points(k, len(shown)))
            parts.draw_crosses(upper, across, up, each.frequency[~used], data[k][~used])
            parts.draw_crosses(
                lower, across, Scale(-reach, reach), each.frequency[~used], misses[k][~used]
            )
            about = each.name, name.replace("$", "")
            kind = np.where(used, "data", "left out")
            rows += records(*about, kind, each.frequency, data[k], "", "")
            rows += records(*about, "model", each.grid, *model)
            rows += records(*about, residual_name.lower(), each.frequency, misses[k], "", "")
    entries: dict[str, Any] = {parts.data_name(result, indices): line(**POINTS)}
    entries[f"model, {share} band"] = patch(BLUE, 0.3), line(color=BLUE)
    if len(shown) > 1:
        names = parts.spectrum_names(result, 30)
        entries |= {style.safe(names[x.name]): line(**_points(k, 2)) for k, x in enumerate(shown)}
    caption = f"Modulus and phase, with the model's {share} band. Below each: data minus model."
    caption += _MISSING * result.study.model.discrepancy
    if not all(each.used.all() for each in shown):
        entries["left out"], caption = line(**LEFT_OUT), caption + _CROSSES
    style.add_legend(figure, entries)
    header = ("spectrum", "quantity", "series", "frequency (Hz)", "value", *parts.ends(result))
    return Chart(figure, caption, header, rows)


def _polar_residuals(each: Prediction) -> tuple[Array, Array]:
    ratio = each.data / each.fitted
    return 100 * (abs(ratio) - 1), -np.angle(ratio, deg=True)


def _points(index: int, count: int) -> dict[str, Any]:
    own = {"marker": style.marker(index), "mec": style.colour(index), "ms": 2.8}
    return POINTS | own if count > 1 else POINTS


@parts.of_result
def prior_predictive(result: Assessment, index: int) -> Chart:
    each, share = result.predictions[index], percent(result.interval)
    grid = each.grid[np.linspace(0, len(each.grid) - 1, 50).astype(int)]
    sizes = TO_LAB * abs(prior_spectra(result.posterior, index, grid))
    frequency, data = each.frequency[each.used], TO_LAB * abs(each.data[each.used])
    figure, (axes,) = style.panel_grid(1, 1, 1.8, 0.08, 0.42, 0.6)
    axes.plot(frequency, data, **POINTS)
    rows, held = records("data", frequency, data, "", ""), [data]
    if len(sizes):
        prior = band(sizes, result.interval)
        axes.fill_between(grid, *prior[1:], color=style.PALE, lw=0)
        axes.plot(grid, sizes[:15].T, color=style.GREY, lw=0.4, zorder=1)
        rows, held = rows + records("prior", grid, *prior), [data, *prior]
    parts.frequency_scale([grid]).apply(axes, "x")
    Scale.around(held, tail=0).apply(axes, "y")
    style.set_labels(axes, parts.FREQUENCY, f"|$Z$| ({UNIT})")
    prior_sample = patch(style.PALE), line(color=style.GREY, lw=0.4)
    entries = {
        parts.data_name(result, [index]): line(**POINTS),
        f"priors, {share} band": prior_sample,
    }
    style.add_legend(figure, entries)
    caption = (
        f"What the priors alone predict for {each.name}: some of their spectra, and the band that "
        f"holds {share} of them. Data outside it suggest a wrong unit or area, or priors that do "
        "not suit this cell."
    )
    return Chart(
        figure, caption, ("series", "frequency (Hz)", f"|Z| ({UNIT})", *parts.ends(result)), rows
    )
