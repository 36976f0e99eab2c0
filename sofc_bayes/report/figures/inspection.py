"""One sweep as it was read, with the checks that need no model of the cell."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sofc_bayes._types import Array
from sofc_bayes.report import style
from sofc_bayes.report.figures import parts
from sofc_bayes.report.figures.parts import LEFT_OUT, POINTS, line, patch, records
from sofc_bayes.report.scales import Scale
from sofc_bayes.report.style import BLUE, Chart
from sofc_bayes.rounding import frequency_text
from sofc_bayes.spectra.checks import SpectrumChecks
from sofc_bayes.spectra.spectrum import Spectrum

Curve = tuple[Array, Array]
_OUTSIDE = "#fbeadf"
#: Left, top, width and height: Nyquist, residuals, modulus, phase and relaxation times.
_PANELS = (
    (0.65, 0.45, 2.75, 1.8),
    (0.65, 2.95, 2.75, 1.15),
    (4.15, 0.45, 2.7, 0.85),
    (4.15, 1.4, 2.7, 0.85),
    (4.15, 2.95, 2.7, 1.15),
)


@style.styled()
def inspection(
    spectrum: Spectrum, checks: SpectrumChecks, title: str, unit: str, factor: float
) -> Chart:
    """``factor`` turns the spectrum's impedances into ``unit``."""
    order, test = np.argsort(spectrum.frequency, kind="stable"), checks.kramers_kronig
    f, wild = spectrum.frequency[order], checks.wild[order] & ~checks.wild.all()
    # The test's own fit is pulled by wild points, and would make the sound ones look like a drift.
    fitted, residuals = test.fitted, test.residuals
    if wild.any():
        fitted, residuals = checks.robust_fitted, checks.robust_residuals
    z, fitted = factor * spectrum.impedance[order], factor * fitted[order]
    residuals, across = 100 * residuals[order], parts.frequency_scale([f])
    figure = Figure(figsize=(style.DOUBLE, 4.55))
    plane, misses, modulus, phase, drt = (style.add_axes(figure, *box) for box in _PANELS)

    plane.set_title(style.safe(title, 44), loc="left")
    scales = parts.set_plane(plane, parts.with_nearby(z[~wild], z), unit)
    _draw(plane, scales, (z.real, -z.imag), (fitted.real, -fitted.imag), wild)
    parts.label_decades(plane, f[~wild], z[~wild], np.append(z, fitted))
    for axes, part in ((modulus, np.abs), (phase, lambda x: -np.angle(x, deg=True))):
        held = parts.with_nearby(part(z[~wild]), part(z))
        up = Scale.around([held], tail=0, margin=0.08, log=axes is modulus)
        across.apply(axes, "x")
        up.apply(axes, "y")
        _draw(axes, (across, up), (f, part(z)), (f, part(fitted)), wild)
    modulus.tick_params(labelbottom=False)
    style.set_labels(modulus, y=f"|$Z$| ({unit})", beside=0.46)
    style.set_labels(phase, parts.FREQUENCY, "−Phase (°)", beside=0.46)

    outcome = "passed" if test.passed else "not passed"
    misses.set_title(f"Kramers-Kronig test: {outcome}", loc="left")
    tame = residuals[~wild]
    reach = parts.set_residuals(misses, across, np.append(tame.real, tame.imag), "Residual (%)")
    for values in (residuals.real, residuals.imag):
        parts.draw_crosses(misses, across, Scale(-reach, reach), f[wild], values[wild])
    entries: dict[str, Any] = {
        "synthetic data" if spectrum.synthetic else "data": line(**POINTS),
        "Kramers-Kronig fit" + " to the rest" * bool(wild.any()): line(color=BLUE, lw=0.8),
        **parts.draw_residuals(misses, f[~wild], tame),
        **({"wild point": line(**LEFT_OUT)} if wild.any() else {}),
    }
    rows = records(np.where(wild, "wild point", "data"), f, z.real, z.imag)
    rows += records("Kramers-Kronig fit", f, fitted.real, fitted.imag)
    rows += records("residual (%)", f, residuals.real, residuals.imag)
    rows += _relaxation(drt, checks, across, unit, factor)
    for end, measured, edge in zip(
        checks.suggested_range, f[[0, -1]], (across.low, across.high), strict=True
    ):
        if end != measured:
            entries["outside the suggested range"] = patch(_OUTSIDE)
            for axes in (modulus, phase, misses, drt):
                axes.axvspan(end, edge, color=_OUTSIDE, lw=0, zorder=0)
    style.add_legend(figure, entries)
    caption = "Nyquist and Bode plots, Kramers-Kronig residuals and relaxation times."
    return Chart(
        figure, caption, ("series", "frequency (Hz)", f"real ({unit})", f"imag ({unit})"), rows
    )


def _draw(axes: Axes, scales: tuple[Scale, Scale], data: Curve, fit: Curve, wild: Array) -> None:
    x, y = data
    axes.plot(x[~wild], y[~wild], **POINTS)
    axes.plot(*fit, color=BLUE, lw=0.8)
    parts.draw_crosses(axes, *scales, x[wild], y[wild])


def _relaxation(
    axes: Axes, checks: SpectrumChecks, across: Scale, unit: str, factor: float
) -> list[tuple[Any, ...]]:
    frequency, density = (
        1 / (2 * np.pi * checks.drt.time_constants[::-1]),
        factor * checks.drt.density[::-1],
    )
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
    axes.set_title(
        f"Relaxation times: {len(peaks) or 'no clear'} arc{'s' * (len(peaks) > 1)}", loc="left"
    )
    style.set_labels(axes, "Frequency, 1/(2πτ) (Hz)", f"γ ({unit})", beside=0.46)
    return records("relaxation time density", frequency, density, "")
