"""The fitted spectra against the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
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

_ALONE: dict[str, Any] = {"ls": style.line_style(1), "lw": 0.7}
_CROSSES = " Crosses were left out of the fit, and sit at the edge if they lie beyond it."


def _fit_name(result: Assessment) -> str:
    """What the solid line is. The model and its discrepancy together are never "the model"."""
    return "model + discrepancy" if result.study.model.discrepancy else "model"


def _legend(result: Assessment, indices: Sequence[int]) -> dict[str, Any]:
    shade = BLUE if len(indices) == 1 else style.INK
    fit = f"{_fit_name(result)}, {percent(result.interval)} band"
    entries = parts.spectrum_entries(result, indices) | {fit: (patch(shade, 0.3), line(c=shade))}
    if result.study.model.discrepancy:
        entries["physical model"] = line(color=style.INK, **_ALONE)
    if not all(result.study.spectra[k].used.all() for k in indices):
        entries["left out"] = line(**LEFT_OUT)
    return entries


def _explained(result: Assessment, entries: dict[str, Any], caption: str) -> str:
    caption += " Dashed: the physical model alone, at the most probable parameters." * (
        "physical model" in entries
    )
    caption += _CROSSES * ("left out" in entries)
    return caption + " The data are synthetic." * any(s.synthetic for s in result.study.spectra)


@parts.of_result
def nyquist(result: Assessment, indices: Sequence[int]) -> Chart:
    """One spectrum has its residuals beside it. Several are overlaid, with theirs below."""
    shown, entries = [result.predictions[k] for k in indices], _legend(result, indices)
    in_view, top = (
        np.concatenate([_in_view(each, len(shown)) for each in shown]),
        style.LEGEND + 0.05,
    )
    width = 3.5 if len(shown) == 1 else 6.25
    height = parts.plane_height(in_view, width)
    beside = (
        (4.75, top, 2.1, height) if len(shown) == 1 else (0.62, top + height + 0.45, width, 0.55)
    )
    figure = Figure(figsize=(style.DOUBLE, beside[1] + beside[3] + 0.38))
    plane, side = style.add_axes(figure, 0.62, top, width, height), style.add_axes(figure, *beside)
    scales, rows = parts.set_plane(plane, in_view), []
    for k, each in enumerate(shown):
        rows += _plane(plane, scales, result, each, k, len(shown))
        rows += records(each.name, "residual (%)", each.frequency, *_split(100 * each.residuals))
    entries |= _residuals(side, shown, result.interval)
    style.add_legend(figure, entries)
    caption = f"The data, the {_fit_name(result)}, and the residuals as a share of |Z|."
    if len(shown) == 1:
        caption += f" Noise alone keeps {percent(result.interval)} of them in the grey band."
        caption += " Dotted: the fit where points were left out." * ("left out" in entries)
    header = ("spectrum", "series", "frequency (Hz)", f"real ({UNIT})", f"imag ({UNIT})")
    return Chart(figure, _explained(result, entries, caption), header, rows)


def _split(z: Array) -> tuple[Array, Array]:
    return z.real, z.imag


def _in_view(each: Prediction, count: int) -> Array:
    """An overlay keeps to the fitted points, since the artefacts of many spectra would fill it."""
    alone = np.empty(0) if each.model_alone is None else each.model_alone
    shown = np.concatenate([each.data[each.used], each.curves.mean(axis=0), alone])
    return TO_LAB * (parts.with_nearby(shown, each.data) if count == 1 else shown)


def _plane(
    axes: Axes,
    scales: tuple[Scale, Scale],
    result: Assessment,
    each: Prediction,
    k: int,
    count: int,
) -> list[tuple[Any, ...]]:
    data, colour = TO_LAB * each.data, style.colour(k)
    mean, lower, upper = plane_band(TO_LAB * each.curves, result.interval)
    # Piece by piece, since the outline of a wide band crosses itself in a tight bend.
    pieces = np.stack([lower[:-1], lower[1:], upper[1:], upper[:-1]], axis=1)
    corners = list(np.stack([pieces.real, -pieces.imag], axis=-1))
    tint = tuple(0.7 + 0.3 * np.array(to_rgb(colour)))
    axes.add_collection(PolyCollection(corners, color=tint, lw=0.3, zorder=0), autolim=False)
    curves = {_fit_name(result): mean, "band edge 1": lower, "band edge 2": upper}
    axes.plot(data.real[each.used], -data.imag[each.used], **parts.points_of(k, count))
    axes.plot(mean.real, -mean.imag, color=colour, lw=1.1 if count == 1 else 0.7)
    if each.model_alone is not None:
        alone = curves["physical model"] = TO_LAB * each.model_alone
        axes.plot(alone.real, -alone.imag, color=style.INK, **_ALONE)
    parts.draw_crosses(axes, *scales, data.real[~each.used], -data.imag[~each.used])
    if count == 1 and not each.used.all():  # Whether the fit foresaw them is worth seeing.
        beyond = np.where(each.used, np.nan, TO_LAB * each.fitted)
        axes.plot(beyond.real, -beyond.imag, color=colour, ls=":", lw=0.8)
    if count == 1:
        parts.label_decades(axes, each.grid, mean, data)
    kinds = np.where(each.used, "data", "left out")
    rows = records(each.name, kinds, each.frequency, *_split(data))
    for name, z in curves.items():
        rows += records(each.name, name, each.grid, *_split(z))
    return rows


def _residuals(axes: Axes, shown: Sequence[Prediction], interval: float) -> dict[str, Any]:
    """Returns the legend's entries. Several spectra's are told apart by colour, not by part."""
    kept = [(each.frequency[each.used], 100 * each.residuals[each.used]) for each in shown]
    sizes = np.concatenate([part for _, residuals in kept for part in _split(residuals)])
    if len(shown) > 1:
        parts.set_residuals(axes, parts.frequency_scale(f for f, _ in kept), sizes, "Residual (%)")
        for k, (frequency, residuals) in enumerate(kept):
            both = np.tile(frequency, 2), np.concatenate(_split(residuals))
            axes.plot(*both, "o", color=style.colour(k), ms=1.3, mew=0)
        return {}
    (each,), across = shown, parts.frequency_scale([shown[0].frequency])
    usual = 100 * scatter_band(each, interval)
    reach = parts.set_residuals(axes, across, np.append(sizes, usual), "Residual (%)")
    axes.fill_between(kept[0][0], -usual, usual, color=style.PALE, lw=0, zorder=0)
    for part in _split(100 * each.residuals[~each.used]):
        parts.draw_crosses(axes, across, Scale(-reach, reach), each.frequency[~each.used], part)
    return parts.draw_residuals(axes, *kept[0])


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
            upper.plot(each.frequency[used], data[k][used], **parts.points_of(k, len(shown)))
            upper.plot(each.grid, model.median, color=style.colour(k))
            lower.plot(each.frequency[used], misses[k][used], **parts.points_of(k, len(shown)))
            parts.draw_crosses(upper, across, up, each.frequency[~used], data[k][~used])
            parts.draw_crosses(
                lower, across, Scale(-reach, reach), each.frequency[~used], misses[k][~used]
            )
            about = each.name, name.replace("$", "")
            kind = np.where(used, "data", "left out")
            rows += records(*about, kind, each.frequency, data[k], "", "")
            rows += records(*about, _fit_name(result), each.grid, *model)
            if each.model_alone is not None:
                alone = _polar(each.model_alone)[column]
                upper.plot(each.grid, alone, color=style.INK, **_ALONE)
                rows += records(*about, "physical model", each.grid, alone, "", "")
            rows += records(*about, residual_name.lower(), each.frequency, misses[k], "", "")
    entries, name = _legend(result, indices), _fit_name(result)
    caption = f"Modulus and phase, with the {name} and its {share} band. Below: the residuals."
    caption = _explained(result, entries, caption)
    style.add_legend(figure, entries)
    header = ("spectrum", "quantity", "series", "frequency (Hz)", "value", *parts.ends(result))
    return Chart(figure, caption, header, rows)


def _polar_residuals(each: Prediction) -> tuple[Array, Array]:
    ratio = each.data / each.fitted
    return 100 * (abs(ratio) - 1), -np.angle(ratio, deg=True)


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
