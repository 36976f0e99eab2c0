"""One sweep of an impedance measurement, and the units that it may come in."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "k": 1e3, "M": 1e6}
_AREAS = {"": 1.0, "*cm^2": 1e-4, "*m^2": 1.0, "*mm^2": 1e-6}

#: Unit to (its factor to Ω or to Ω m², whether it is multiplied by an area).
IMPEDANCE_UNITS: dict[str, tuple[float, bool]] = {
    f"{prefix}ohm{area}": (multiple * size, bool(area))
    for area, size in _AREAS.items()
    for prefix, multiple in _PREFIXES.items()
}

_PREFIX_WORDS = {"milli": "m", "micro": "u", "μ": "u", "kilo": "k", "mega": "M", "meg": "M"}
_UNIT = re.compile(
    r"(milli|micro|kilo|mega?|[mukμ])?[ -]?(ohms?|Ω)"
    r"(?:[ *·⋅∙•×x._-]*(cm|mm|m) ?(?:\^|\*\*)? ?2)?",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One sweep, in the order of its file."""

    #: In Hz, shape (points,).
    frequency: Array
    #: Complex, in `unit`, with the physical sign: a capacitive imaginary part is negative.
    impedance: Array
    #: Such as "ohm" or "ohm cm^2", or None where the file does not say.
    unit: str | None = None
    #: What was inferred, and how.
    notes: tuple[str, ...] = ()
    #: What is wrong with the file, such as an aborted run.
    warnings: tuple[str, ...] = ()
    #: What may have been read wrongly. Each names the study key that settles it.
    doubts: tuple[str, ...] = ()
    format: str = "arrays"
    #: Any of `current` (A) and `current_density` (A/m²), with the instrument's sign; `voltage`
    #: (V), `area` (m²), `temperature` (K) and `sheet`; and, as ISO 8601 text, `started` for this
    #: sweep and `start_time` for the file's run. Where day and month cannot be told apart,
    #: `started_either` holds both readings instead: month first, then day first.
    metadata: dict[str, Any] = field(default_factory=dict)
    #: Whether a comment in the file calls the data synthetic.
    synthetic: bool = False
    #: In Hz: the points that the instrument itself marks as unreliable.
    flagged: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency", np.asarray(self.frequency, dtype=float))
        object.__setattr__(self, "impedance", np.asarray(self.impedance, dtype=complex))
        if self.frequency.ndim != 1 or self.frequency.shape != self.impedance.shape:
            raise InputError(
                f"frequency has shape {self.frequency.shape} and impedance "
                f"{self.impedance.shape}. Give two one-dimensional arrays of equal length."
            )

    @property
    def real(self) -> Array:
        """Re Z, in `unit`."""
        return self.impedance.real

    @property
    def imag(self) -> Array:
        """Im Z, in `unit`: negative where the cell is capacitive."""
        return self.impedance.imag


def parse_impedance_unit(text: str) -> str:
    """The key of `IMPEDANCE_UNITS` for a unit as people type it, such as "mΩ·cm²"."""
    plain = re.sub(r"[{}$]", "", unicodedata.normalize("NFKC", str(text)))
    match = _UNIT.fullmatch(" ".join(plain.replace("\\Omega", "Ω").split()))
    if match is None:
        raise InputError(
            f'"{text}" is not a unit of impedance. Write "ohm", "mohm", "ohm cm2" or "ohm m2".'
        )
    prefix, ohm, length = match.groups("")
    if prefix == "M" and ohm.startswith("OHM"):
        raise InputError(f'"{text}" could mean milliohm or megaohm. Write "mohm" or "Mohm".')
    if prefix != "M":
        prefix = _PREFIX_WORDS.get(prefix.lower(), prefix.lower())
    return f"{prefix}ohm*{length.lower()}^2" if length else f"{prefix}ohm"
