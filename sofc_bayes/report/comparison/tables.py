"""The tables of the page, rounded for reading and for a paper. The tidy ones are in ``sheets``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import get_args

from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.analysis.comparison.differences import Difference, Verdict
from sofc_bayes.analysis.comparison.findings import HEADINGS
from sofc_bayes.analysis.comparison.grid import Fit, grouped
from sofc_bayes.analysis.comparison.ranking import Rank, Ranking
from sofc_bayes.parameters import parameter_of
from sofc_bayes.report.table import Table
from sofc_bayes.report.text import Text, number, symbol, typed, with_interval
from sofc_bayes.rounding import listed, percent, round_interval, significant

Row = list[Text | str]

#: Beyond these, the page gives counts and the tidy tables give the rest.
_MOST_DIFFERENCES, _MOST_COLUMNS, _MOST_CELLS = 40, 5, 12
_MARKED = "† Do not quote: see the table of results."


def _marked(name: str, *fits: Fit) -> str:
    return name + "†" * any(fit.digest.flaws for fit in fits)


def _notes(contrast: Contrast, *notes: str) -> list[str]:
    return [*notes, *[_MARKED] * any(fit.digest.flaws for fit in contrast.fits)]


def differences(contrast: Contrast) -> Table | None:
    """Those that stand out under some prior set, the real ones first."""
    chosen = [d for d in contrast.differences if d.stands_out and d.verdict in HEADINGS]
    chosen.sort(key=lambda each: list(HEADINGS).index(each.verdict))
    if not 0 < len(chosen) <= _MOST_DIFFERENCES:
        return None
    sets = list(dict.fromkeys(ratio.prior_set for d in chosen for ratio in d.ratios))
    sets.sort(key=lambda name: [*contrast.prior_sets, name].index(name))
    rows: list[Row] = []
    for own in grouped(chosen, lambda each: (each.first, each.second)):
        rows.append([f"{own[0].second} over {own[0].first}"])
        rows += [[symbol(d.quantity), *_ratios(d, sets), _verdict(d)] for d in own]
    return Table(
        f"Ratios between cells that stand out under some prior set: medians and "
        f"{percent(contrast.interval)} intervals.",
        ["", *sets, "Verdict"],
        rows,
        f"l{'r' * len(sets)}p",
    )


def _ratios(difference: Difference, sets: list[str]) -> Row:
    found = {r.prior_set: round_interval(r.median, r.lower, r.upper) for r in difference.ratios}
    return [with_interval(*found[name]) if name in found else "–" for name in sets]


def _verdict(difference: Difference) -> str:
    codes = difference.codes if difference.verdict == "real" else []
    return difference.verdict + f", but see {listed(codes)}" * bool(codes)


def verdicts(contrast: Contrast) -> Table | None:
    counts = Counter((each.quantity, each.verdict) for each in contrast.differences)
    if not counts:
        return None
    kinds = [kind for kind in get_args(Verdict) if any(kind == verdict for _, verdict in counts)]
    rows: list[Row] = [
        [symbol(k), *(number(str(counts[k, kind])) if counts[k, kind] else "" for kind in kinds)]
        for k in contrast.quantities
        if any(counts[k, kind] for kind in kinds)
    ]
    return Table("Pairs of cells under each verdict.", ["", *kinds], rows, "l" + "r" * len(kinds))


def shifts(contrast: Contrast) -> Table | None:
    rows: list[Row] = []
    for quantity in contrast.quantities:
        if own := [s for s in contrast.shifts if s.quantity == quantity]:
            worst = max(own, key=lambda s: (s.verdict != "unreliable", s.shift))
            counts = Counter(s.verdict for s in own)
            verdict = (k if n == len(own) else f"{k} ({n})" for k, n in counts.most_common())
            absent = dict.fromkeys(name for s in own for name in s.absent)
            rows.append(
                [
                    symbol(quantity),
                    ", ".join(verdict),
                    number(f"{worst.shift:.1f}"),
                    number(significant(max(s.widening for s in own))),
                    listed(worst.between) + f"; not inferred under {listed(absent)}" * bool(absent),
                ]
            )
    caption = (
        "What the prior sets change, at worst over the cells (counted in brackets): the shift of "
        "the median in posterior standard deviations, and the widest interval over the narrowest."
    )
    header = ["", "Verdict", "Shift", "Width ratio", "Largest shift between"]
    return Table(caption, header, rows, "lprrp") if rows else None


def estimates(contrast: Contrast) -> Table | None:
    """Prior sets side by side for each cell; under a single set, the cells side by side."""
    blocks = list(contrast.cells.values())
    by_set = len(contrast.prior_sets) > 1
    columns = contrast.prior_sets if by_set else list(contrast.cells)
    if len(columns) > _MOST_COLUMNS or len(blocks) > _MOST_CELLS:
        return None
    rows: list[Row] = []
    for fits in blocks if by_set else [list(contrast.fits)]:
        placed = {fit.prior_set if by_set else fit.cell: fit for fit in fits}
        rows += [[_marked(fits[0].cell, *fits)]] * by_set
        rows += [
            [symbol(k), parameter_of(k).unit.lab, *(_estimate(placed.get(c), k) for c in columns)]
            for k in contrast.quantities
            if any(k in fit.labels for fit in fits)
        ]
    return Table(
        f"Medians and {percent(contrast.interval)} intervals.",
        ["", "Unit", *columns],
        rows,
        "ll" + "r" * len(columns),
        _notes(contrast, "° Set by the prior. * A warning applies: see the table of results."),
    )


def _estimate(fit: Fit | None, quantity: str) -> Text | str:
    if fit is None or quantity not in fit.labels:
        value = fit.digest.study.fixed.get(quantity) if fit else None
        row = parameter_of(quantity)
        return "–" if value is None else number(significant(row.to_lab(value), 3)) + " (fixed)"
    label = fit.labels[quantity]
    estimate, mark = fit.digest.estimates[label], "†" if fit.digest.flaws else "*"
    marks = "°" * (estimate.determined_by == "prior") + mark * bool(fit.digest.codes_on(label))
    return with_interval(*estimate.text[:3]) + marks


def ranking(rankings: Sequence[Ranking], summed: bool) -> Table:
    rows: list[Row] = []
    for each in rankings:
        rows += [[listed(each.cells)]] * (not summed)
        rows += [_rank(rank, rank is each.ranks[0]) for rank in each.ranks]
    scope = f"summed over {len(rankings[0].cells)} cells" if summed else "for each set of data"
    note = (
        "Δ is to the first row, and negative where a set does worse. The error of Δ elpd is that "
        "of the differences point by point. A Pareto k above 0.7 makes leave-one-out unreliable."
    )
    header = ["Prior set", "ln evidence", "Δ ln evidence", "LOO elpd", "Δ elpd", "k > 0.7"]
    caption = f"Evidence and leave-one-out, {scope}."
    flawed = any(rank.flaws for each in rankings for rank in each.ranks)
    return Table(caption, header, rows, "lrrrrr", [note, *[_MARKED] * flawed])


def _rank(rank: Rank, first: bool) -> Row:
    def uncertain(value: float, error: float, digits: int) -> Text:
        least = 10.0**-digits
        value, error = round(value, digits) + 0.0, max(error, least)
        return number(f"{value:.{digits}f}") + " ± " + number(f"{error:.{digits}f}")

    return [
        _marked(rank.name, *rank.fits),
        uncertain(rank.log_evidence, rank.log_evidence_error, 2),
        "" if first else uncertain(rank.evidence_gap, rank.evidence_gap_error, 2),
        number(f"{rank.elpd:.1f}"),
        "" if first else uncertain(rank.elpd_gap, rank.elpd_gap_error, 1),
        number(str(rank.unreliable)),
    ]


def results(contrast: Contrast) -> Table:
    rows: list[Row] = []
    for index, fits in enumerate(contrast.cells.values(), start=1):
        for fit in fits:
            codes = dict.fromkeys(warning.code for warning in fit.digest.warnings)
            points = number(str(len(fit.digest.log_jacobian)))
            place = typed("/".join(fit.digest.source.replace("\\", "/").split("/")[-2:]))
            names = fit.cell, _marked(fit.prior_set, fit)
            rows.append([number(str(index)), *names, points, ", ".join(codes), place])
    header = ["", "Cell", "Prior set", "Points", "Warnings", "Folder"]
    notes = ["† Not converged, or not described by its model: do not quote its numbers."]
    flawed = any(fit.digest.flaws for fit in contrast.fits)
    return Table("The results compared.", header, rows, "rllrpp", notes * flawed)
