"""What opens the report and ends the terminal's output: the verdict, and what it rests on."""

from __future__ import annotations

from collections.abc import Iterable

from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.cautions import GRAVE, TITLES, by_cause
from sofc_bayes.rounding import listed, significant

#: The discrepancy is told of if the residuals are this many times larger without it.
_NOTICEABLE = 1.2
SET_BY = {"data": "data", "both": "data and prior", "prior": "prior"}


def headline(result: Assessment) -> tuple[str, str, str]:
    """The verdict's grade ("bad", "care" or "good"), its first words, and the rest."""
    if grave := faults(result):
        return "bad", "Do not quote these numbers:", f"{grave}."
    if lesser := faults(result, grave=False):
        return "care", "Quote with care:", f"{lesser}."
    return "good", "No check failed.", "The intervals hold as far as the model and its inputs do."


def faults(result: Assessment, grave: bool = True) -> str:
    """The grave warnings, or the causes among the others, as part of a sentence. May be empty."""
    chosen = (w for w in result.warnings if (w.code in GRAVE) == grave and (grave or not w.cause))
    return listed((TITLES[warning.code] for warning in chosen), None)


def closeness(result: Assessment, past: bool = False) -> str:
    """How near the physical model comes to the data, and how near with the discrepancy."""
    fits, curves = result.fit_checks, result.curve_checks
    parts = []
    if fits:
        spectra = "spectrum" if len(fits) == 1 else "spectra"
        parts.append(f"{_sizes(100 * fit.physical_rms for fit in fits)}% rms from the {spectra}")
    if curves:
        volts = _sizes(1e3 * curve.residual_rms for curve in curves)
        parts.append(f"{volts} mV rms from the curve{'s' * (len(curves) > 1)}")
    text = f"At its best fit the physical model {'was' if past else 'is'} {listed(parts)}."
    ratios = (fit.physical_rms_in_posterior / fit.rms for fit in fits)
    if result.study.model.discrepancy and max(ratios, default=0) > _NOTICEABLE:
        off = _sizes(100 * fit.physical_rms_in_posterior for fit in fits)
        left = _sizes(100 * fit.rms for fit in fits)
        text += (
            f" The intervals also allow for arcs that it lacks (the discrepancy). With those, the "
            f"most probable physical model {'was' if past else 'is'} {off}% off, and the two "
            f"together {left}%."
        )
    return text


def _sizes(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(significant, (ordered[0], ordered[-1]))))


def warning_numbers(result: Assessment, *labels: str) -> list[int]:
    """The numbers, from 1, of the warnings that affect any of these quantities.

    A quantity that the posterior does not hold has those that affect all.
    """
    every = len(result.estimates)
    return [
        number
        for number, group in enumerate(by_cause(result.warnings), 1)
        if any(len(w.parameters) == every or {*labels} & {*w.parameters} for w in group)
    ]
