"""Values that are more likely a slip of the unit than a real cell."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sofc_bayes.parameters import parameter_of
from sofc_bayes.physics.constants import GAS_CONSTANT
from sofc_bayes.study.schema import Entry, Measured, MeasuredCurve, Study

#: In SI. Each range is meant to hold every solid oxide cell, with room to spare.
USUAL = {
    "temperature": (620.0, 1325.0),
    "pressure": (1e4, 5e6),
    "area": (1e-6, 0.2),
    "support_thickness": (5e-6, 5e-3),
    "active_thickness": (2e-7, 3e-4),
    "pore_diameter": (1e-8, 1e-4),
    "current_density": (-1e5, 1e5),
    "b_h": (0.01, 1.0),
    "noise": (0.0, 0.2),
}
#: In Ω m²: the mean slope of any cell's curve.
_SLOPE = (3e-6, 3e-3)
#: The gas and the load can make a curve's mean slope and a spectrum differ by this factor, and the
#: temperature by as much as this activation energy (J/mol) gives.
_SLOPE_FACTOR, _ENERGY = 7.0, 1.2e5


def unusual_values(entries: dict[str, Entry]) -> Iterator[str]:
    """One sentence for each value, or median of a prior, outside its usual range."""
    for label, entry in entries.items():
        parameter = parameter_of(label)
        low, high = USUAL.get(parameter.name, (parameter.lower, parameter.upper))
        if not low <= entry.typical <= high:
            yield (
                f"{label} is {parameter.to_lab(entry.typical):.4g} {parameter.unit.lab}, which is "
                f"very {'low' if entry.typical < low else 'high'} for a solid oxide cell. "
                "Check it and its unit."
            )


def wrong_slope(study: Study, curve: Measured) -> str | None:
    """Why a curve's current cannot be in the unit that it is said to be in, if it cannot."""
    if not isinstance(curve, MeasuredCurve) or not np.isfinite(curve.voltage).all():
        return None

    def coldness(measured: Measured) -> float:
        return 1 / (GAS_CONSTANT * study.entries[measured.labels["temperature"]].typical)

    slope = -np.polyfit(curve.current / study.area_scale(curve), curve.voltage, 1)[0]
    (low, high), against = _SLOPE, "which no solid oxide cell has"
    known = [spectrum for spectrum in study.spectra if np.isfinite(spectrum.impedance).all()]
    if known and low < slope < high:
        nearest = min(known, key=lambda spectrum: abs(coldness(spectrum) - coldness(curve)))
        total = np.quantile(study.data(nearest)[1].real, 0.95)
        factor = np.exp(_ENERGY * (coldness(curve) - coldness(nearest)))
        low, high = total * min(factor, 1) / _SLOPE_FACTOR, total * max(factor, 1) * _SLOPE_FACTOR
        against = f"where the spectrum {nearest.name} has {1e4 * total:.2g} Ω cm²"
    if low < slope < high:
        return None
    return (
        f"{curve.name} has a slope of {1e4 * slope:.2g} Ω cm², {against}. Check the unit of its "
        "current (A, mA, A/cm^2 or mA/cm^2), and the area."
    )
