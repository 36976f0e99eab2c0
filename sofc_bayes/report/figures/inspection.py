"""One sweep as it was read, with the checks that need no model of the cell."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sofc_bayes.report import style
from sofc_bayes.report.figures import parts
from sofc_bayes.report.figures.parts import LEFT_OUT, POINTS, line, patch, records
from sofc_bayes.report.scales import Scale
from sofc_bayes.report.style import BLUE, Chart
from sofc_bayes.rounding import frequency_text
from sofc_bayes.spectra.checks import SpectrumChecks
from sofc_bayes.spectra.spectrum import Spectrum

_OUTSIDE = "#fbeadf"


@style.styled()
def inspection(spectrum: Spectrum, checks: SpectrumChecks, title: str, unit: str) -> Chart:
    order, test = np.argsort(spectrum.frequency, kind="stable"), checks.kramers_kronig
    f, z, wild = spectrum.frequency[order], spectrum.impedance[order], checks.wild[order]
    fitted, residuals = test.fitted[order], 100 * test.residuals[order]
    figure, across = Figure(figsize=(style.DOUBLE, 4.85)), parts.frequency_scale([f])
    plane, misses = (
        style.add_axes(figure, 0.65, *box) for box in ((0.45, 2.75, 2.1), (3.25, 2.75, 1.15))
    )
    modulus, phase, drt = (
        style.add_axes(figure, 4.15, top, 2.7, height)
        for top, height in ((0.45, 1.0), (1.55, 1.0), (3.25, 1.15))
    )
    parts.set_plane(plane, z, unit)
    plane.set_title(style.safe(title, 60), loc="left")
    panels = {
        plane: [(x.real, -x.imag) for x in (z, fitted)],
        modulus: [(f, abs(x)) for x in (z, fitted)],
        phase: [(f, -np.angle(x, deg=True)) for x in (z, fitted)],
    }
    for axes, ((x, y), causal) in panels.items():
        axes.plot(x[~wild], y[~wild], **POINTS)
        axes.plot(x[wild], y[wild], **LEFT_OUT)
        axes.plot(*causal, color=BLUE, lw=0.8)
        if axes is not plane:
            across.apply(axes, "x")
            Scale.around([y], tail=0, margin=0.08, log=axes is modulus).apply(axes, "y")
    parts.label_decades(plane, f, z, fitted)
    modulus.tick_params(labelbottom=False)
    style.set_labels(modulus, y=f"|$Z$| ({unit})", beside=0.46)
    style.set_labels(phase, parts.FREQUENCY, "−Phase (°)", beside=0.46)

    parts.set_residuals(misses, across, np.append(residuals.real, residuals.imag), "Residual (%)")
    misses.set_title(
        f"Kramers-Kronig test: {'passed' if test.passed else 'not passed'}", loc="left"
    )
    entries: dict[str, Any] = {
        "synthetic data" if spectrum.synthetic else "data": line(**POINTS),
        "Kramers-Kronig fit": line(color=BLUE, lw=0.8),
        **parts.draw_residuals(misses, f, residuals),
    }
    if wild.any():
        entries["wild point"] = line(**LEFT_OUT)
    rows = _relaxation(drt, checks, across, unit)
    low, high = checks.suggested_range
    for start, end in ((across.low, low),) * (low > f[0]) + ((high, across.high),) * (high < f[-1]):
        entries["outside the suggested range"] = patch(_OUTSIDE)
        for axes in (modulus, phase, misses, drt):
            axes.axvspan(start, end, color=_OUTSIDE, lw=0, zorder=0)
    style.add_legend(figure, entries)
    series = (
        (np.where(wild, "wild point", "data"), z),
        ("Kramers-Kronig fit", fitted),
        ("residual (%)", residuals),
    )
    rows = [row for name, x in series for row in records(name, f, x.real, x.imag)] + rows
    caption = "Nyquist and Bode plots, Kramers-Kronig residuals and relaxation times."
    return Chart(
        figure, caption, ("series", "frequency (Hz)", f"real ({unit})", f"imag ({unit})"), rows
    )


def _relaxation(
    axes: Axes, checks: SpectrumChecks, across: Scale, unit: str
) -> list[tuple[Any, ...]]:
    frequency, density = 1 / (2 * np.pi * checks.drt.time_constants[::-1]), checks.drt.density[::-1]
    peaks = np.array([arc.frequency for arc in checks.arcs])
    if len(peaks):
        across = Scale(min(across.low, peaks.min() / 2), max(across.high, peaks.max() * 2), True)
    inside = (frequency > across.low) & (frequency < across.high)
    top = 1.3 * (density[inside].max(initial=0) or 1.0)
    axes.fill_between(frequency, density, color=BLUE, alpha=0.25, lw=0)
    axes.plot(frequency, density, color=BLUE)
    for number, peak in enumerate(peaks, 1):
        height = min(float(np.interp(peak, frequency, density)), top / 1.3) + 0.04 * top
        name = frequency_text(peak) if len(peaks) < 3 else str(number)
        axes.text(peak, height, name, ha="center", va="bottom", size=style.SMALL)
    across.apply(axes, "x")
    Scale(0, top).apply(axes, "y")
    axes.set_title(f"Relaxation times: {len(peaks)} arc{'s' * (len(peaks) != 1)}", loc="left")
    style.set_labels(axes, "Frequency, 1/(2πτ) (Hz)", f"γ ({unit})", beside=0.46)
    return records("relaxation time density", frequency, density, "")
