"""The tidy tables: one observation a row, nothing left out, in laboratory units."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.analysis.comparison.grid import Fit
from sofc_bayes.parameters import parameter_of
from sofc_bayes.report.spreadsheets import write_csv

Rows = Iterator[tuple[Any, ...]]


def _flaws(*fits: Fit) -> str:
    return "; ".join(dict.fromkeys(flaw for fit in fits for flaw in fit.digest.flaws))


def summary(contrast: Contrast) -> Rows:
    for fit in contrast.fits:
        for label, estimate in fit.digest.estimates.items():
            row = parameter_of(label)
            yield (
                *(fit.cell, fit.prior_set, label, row.unit.lab),
                *map(row.to_lab, (estimate.median, estimate.lower, estimate.upper)),
                *(contrast.interval, estimate.determined_by, fit.digest.converged),
                *(_flaws(fit), " ".join(fit.digest.codes_on(label))),
            )


def shifts(contrast: Contrast) -> Rows:
    for s in contrast.shifts:
        numbers = round(s.shift, 2), round(s.widening, 2)
        yield s.cell, s.quantity, s.verdict, *numbers, *s.between, "; ".join(s.absent)


def differences(contrast: Contrast) -> Rows:
    for d in contrast.differences:
        r = d.widest
        numbers = r.median, r.lower, r.upper, r.prior_set
        yield d.first, d.second, d.quantity, d.verdict, d.reason, *numbers, " ".join(d.codes)


def ratios(contrast: Contrast) -> Rows:
    for d in contrast.differences:
        for r in d.ratios:
            numbers = r.median, r.lower, r.upper, contrast.interval, float(f"{r.chance:.2g}")
            yield d.first, d.second, d.quantity, r.prior_set, *numbers, _flaws(r.first, r.second)


def ranking(contrast: Contrast) -> Rows:
    for each in [*filter(None, [contrast.total]), *contrast.rankings]:
        data = "sum over cells" if each is contrast.total else "; ".join(each.cells)
        for r in each.ranks:
            evidence = r.log_evidence, r.log_evidence_error, r.evidence_gap, r.evidence_gap_error
            numbers = (round(x, 3) for x in (*evidence, r.elpd, r.elpd_gap, r.elpd_gap_error))
            yield data, r.name, *numbers, r.unreliable, _flaws(*r.fits)


#: Each table's columns, and what makes its rows.
SHEETS: dict[str, tuple[str, Callable[[Contrast], Rows]]] = {
    "summary": (
        "cell prior_set parameter unit median lower upper interval determined_by converged "
        "do_not_quote warnings",
        summary,
    ),
    "shifts": ("cell parameter verdict shift widening from_set to_set not_inferred_under", shifts),
    "differences": (
        "first second parameter verdict reason ratio lower upper widest_under warnings",
        differences,
    ),
    "ratios": (
        "first second parameter prior_set ratio lower upper interval chance do_not_quote",
        ratios,
    ),
    "ranking": (
        "cell prior_set log_evidence log_evidence_error evidence_gap evidence_gap_error elpd "
        "elpd_gap elpd_gap_error high_pareto_k do_not_quote",
        ranking,
    ),
}


def write_sheets(contrast: Contrast, folder: Path) -> None:
    for name, (header, rows) in SHEETS.items():
        write_csv(folder / f"{name}.csv", header.split(), rows(contrast))
