"""Notes on values that are allowed, but are more likely a slip of the unit than a real cell."""

from __future__ import annotations

from collections.abc import Iterator

from sofc_bayes.parameters import parameter_of
from sofc_bayes.study.schema import Entry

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
