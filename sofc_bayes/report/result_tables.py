"""The full tables of one result."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sofc_bayes.analysis.ageing import Ageing
from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.bands import band, prior_interval
from sofc_bayes.analysis.cautions import TITLES, by_cause
from sofc_bayes.analysis.modes import LEAST_WEIGHT
from sofc_bayes.analysis.phrases import spread, symbols
from sofc_bayes.analysis.planning.ranking import Plan
from sofc_bayes.analysis.sensitivity import LEANS
from sofc_bayes.parameters import parameter_of, split_label
from sofc_bayes.report.labels import labels_of
from sofc_bayes.report.table import Table
from sofc_bayes.report.text import Text, number, prose, signed, span, symbol, typed
from sofc_bayes.report.verdict import SET_BY, faults, warning_numbers
from sofc_bayes.rounding import percent, round_interval, rounded, significant
from sofc_bayes.sampling.diagnostics import R_HAT_LIMIT
from sofc_bayes.study.distributions import Distribution
from sofc_bayes.study.schema import Entry

Row = list[Text | str]
_BEST_OPTIONS, _PLANNED_COLUMNS = 6, 5
_KINDS = {"lognormal": "log-normal", "loguniform": "log-uniform"}


def _intervals(result: Assessment) -> str:
    return f"equal-tailed {percent(result.interval)} credible intervals"


def _named(result: Assessment) -> str:
    return f"({percent(result.interval)} interval)"


def caption(result: Assessment, opening: str) -> str:
    """With what must be known of the numbers wherever the table goes."""
    if any(spectrum.synthetic for spectrum in result.study.measurements):
        opening += " The data are synthetic."
    return f"{opening} Do not quote: {grave}." if (grave := faults(result)) else opening


def marks(result: Assessment, *labels: str) -> Row:
    """A row's last cell, for ``with_warnings``."""
    return [", ".join(map(str, warning_numbers(result, *labels)))] if result.warnings else []


def with_warnings(result: Assessment, table: Table) -> Table:
    """Head and explain the column of ``marks``, or drop it if it is empty."""
    if not result.warnings:
        return table
    titles = (f"{n}, {TITLES[own[0].code]}" for n, own in enumerate(by_cause(result.warnings), 1))
    notes = [*table.notes, f"Warnings: {'; '.join(titles)}."]
    if not any(any(row[len(table.header) :]) for row in table.rows):
        return replace(table, rows=[row[: len(table.header)] for row in table.rows], notes=notes)
    return replace(table, header=[*table.header, "Warnings"], align=f"{table.align}l", notes=notes)


def with_interval(median: str, lower: str, upper: str) -> Text:
    return signed(median) + " (" + span(lower, upper) + ")"


def _grouped(result: Assessment, rows: dict[str, Row]) -> list[Row]:
    """Fitted quantities, then derived ones under a heading."""
    fitted, derived = (
        [row for label, row in rows.items() if result.estimates[label].derived == wanted]
        for wanted in (False, True)
    )
    return [*fitted, *_headed("Derived from these", derived)]


def _headed(heading: str, rows: list[Row]) -> list[Row]:
    return [[heading], *rows] if rows else []


def summary(result: Assessment, meanings: bool = False) -> Table:
    header: Row = ["Parameter", "Median", f"{percent(result.interval)} interval", "Unit", "Set by"]
    align, rows = "lrcll", dict[str, Row]()
    for label, estimate in result.estimates.items():
        median, lower, upper, unit = estimate.text
        rows[label] = [symbol(label), number(median), span(lower, upper), unit]
        rows[label] += [SET_BY[estimate.determined_by], *marks(result, label)]
        if meanings:
            rows[label].insert(1, prose(parameter_of(label).meaning))
    if meanings:
        header, align = [header[0], "Meaning", *header[1:]], f"lp{align[1:]}"
    note = (
        "Set by: “data” where the interval is under 0.3 of the prior’s width on a log scale and "
        "other priors would hardly move it, “prior” where it is over 0.8, and otherwise both."
    )
    title = caption(result, f"Posterior medians and {_intervals(result)} for {result.name}.")
    return with_warnings(result, Table(title, header, _grouped(result, rows), align, [note]))


def priors(result: Assessment) -> Table:
    free, fixed, share = list[Row](), list[Row](), percent(result.interval)
    for name, label, entry in _distinct_entries(result):
        unit, prior = parameter_of(label).unit.lab, entry.value
        origin = "this study" if entry.origin == "study" else entry.origin
        source = f"{entry.source} [{origin}]".strip()
        if isinstance(prior, Distribution):
            text = rounded(label, *prior_interval(result.posterior, label, result.interval))
            numbers = number(text.median), span(text.lower, text.upper)
            free.append([name, _shape(label, prior), *numbers, unit, source])
        else:
            fixed.append([name, "fixed", _exact(label, prior), "", unit, source])
    kind = "partly correlated" if result.study.correlations else "independent"
    return Table(
        f"Priors, by their medians and central {share} intervals, and fixed values.",
        ["Parameter", "Prior", "Median", f"{share} interval", "Unit", "Source"],
        [*free, *_headed("Fixed", fixed)],
        "llrclp",
        [
            f"The priors are {kind}, and each is cut to its parameter’s physical limits. In "
            "brackets: the prior set or file that gave the entry."
        ],
    )


def _distinct_entries(result: Assessment) -> Iterator[tuple[Text, str, Entry]]:
    """A title, a label and its entry. One stands for all spectra where theirs are the same."""
    by_name = defaultdict[str, dict[str, Entry]](dict)
    for label, entry in result.study.entries.items():
        by_name[split_label(label)[0]][label] = entry
    for name, entries in by_name.items():
        if len(entries) == len(result.study.spectra) > 1 and len(set(entries.values())) == 1:
            yield symbol(name) + ", each", *entries.popitem()
        else:
            yield from ((symbol(label), label, entry) for label, entry in entries.items())


def _exact(label: str, value: float) -> Text:
    """A value that was given, with as many digits as it plausibly had."""
    mantissa, _, exponent = f"{parameter_of(label).to_lab(value):.6g}".partition("e")
    return number(f"{mantissa}e{int(exponent)}" if exponent else mantissa)


def _shape(label: str, prior: Distribution) -> Text:
    name = typed(_KINDS.get(prior.kind, prior.kind))
    if prior.kind.endswith("uniform"):
        return (
            name + ", " + _exact(label, prior.support[0]) + " to " + _exact(label, prior.support[1])
        )
    return name


def modes(result: Assessment) -> Table:
    found = result.modes
    rows: dict[str, Row] = {
        label: [
            symbol(label),
            parameter_of(label).unit.lab,
            *(with_interval(*rounded(label, *mode.intervals[label])[:3]) for mode in found),
            *marks(result, label),
        ]
        for label in result.estimates
    }
    weights = (f"{100 * m.weight:.0f} ± {max(100 * m.weight_error, 1):.0f}" for m in found)
    table = Table(
        caption(result, f"Medians and {_intervals(result)} within each mode."),
        ["Parameter", "Unit", *(f"Mode {mode.index + 1} {_named(result)}" for mode in found)],
        [["Weight", "%", *weights, *marks(result)], *_grouped(result, rows)],
        "ll" + "c" * len(found),
        [
            "A weight is the mode’s share of the posterior, with the sampler’s standard error. "
            f"Modes of less than {percent(LEAST_WEIGHT)} are left out."
        ],
    )
    return with_warnings(result, table)


def convergence(result: Assessment) -> Table:
    wanted, short = result.posterior.run.ess, result.posterior.slowest()
    rows: dict[str, Row] = {
        label: [
            symbol(label),
            number(f"{row.r_hat:.3f}"),
            *(number(f"{ess:.0f}") for ess in (row.ess_bulk, row.ess_tail)),
            "no" if label in short else "yes",
        ]
        for label, row in result.estimates.items()
    }
    return Table(
        f"Rank-normalised split R-hat (under {R_HAT_LIMIT} wanted) and effective sample sizes "
        f"({wanted} wanted).",
        ["Parameter", "R-hat", "Bulk ESS", "Tail ESS", "Enough"],
        _grouped(result, rows),
        "lrrrc",
    )


def fitted_conditions(result: Assessment) -> Table:
    rows: list[Row] = []
    for fit in result.posterior.fits:
        errors = (x * (1 if k == "temperature" else 100) for k, x in fit.condition_errors().items())
        rows.append([fit.model.measured.name, *(signed(f"{np.median(x):z.1f}") for x in errors)])
    opening = (
        "How far the fit takes each condition to be from the stated one. The steam's share is of "
        "the hydrogen where that is less."
    )
    header = ["Measurement", "Temperature (K)", "Steam (%)", "Fuel flow (%)", "Ohmic (%)"]
    return Table(opening, header, rows, "lrrrr")


def checks(result: Assessment) -> Table:
    rows: list[Row] = []
    for fit, data in zip(result.fit_checks, result.data_checks, strict=True):
        test = data.kramers_kronig
        own: list[Row] = [
            [
                "Kramers-Kronig test",
                f"{significant(100 * test.rms)}% rms",
                "",
                _passed(test.passed),
            ],
            ["Wild points", str(data.wild.sum()), "0", _passed(not data.wild.any())],
            [
                "Residuals of the physical model at its best fit",
                f"{significant(100 * fit.physical_rms)}% rms",
                "",
                "",
            ],
        ]
        if result.study.model.discrepancy:
            own.append(
                ["Residuals with the discrepancy", f"{significant(100 * fit.rms)}% rms", "", ""]
            )
        for check in fit.checks:
            expected, found = span(*map(significant, check.expected)), significant(check.observed)
            own.append([check.title.capitalize(), number(found), expected, _passed(check.passed)])
        rows += [[fit.name, *row] for row in own]
    for curve in result.curve_checks:
        volts = f"{significant(1e3 * curve.residual_rms)} mV rms"
        rows.append([curve.name, "Residuals of the physical model at its best fit", volts, "", ""])
    return Table(
        "Checks of the fitted points, and of their residuals against the model’s own noise.",
        ["Data", "Check", "Found", "Usual for noise", "Verdict"],
        rows,
        "llrcl",
        [
            "Sizes without a unit are in units of the noise. Noise alone falls outside the usual "
            "range one time in twenty, so a check fails only well above it."
        ],
    )


def sensitivity(result: Assessment) -> Table:
    found = result.sensitivity
    rows: list[Row] = [
        [symbol(label), number(f"{shift:.1f}"), prose(symbols(found.leans_on(label), 5))]
        for label, shift in zip(found.labels, found.total, strict=True)
        if shift > LEANS and result.estimates[label].determined_by != "prior"
    ]
    return Table(
        "Numbers that the data narrow, but that other priors would move. The shift, in the "
        "number’s own standard deviations, is the most that it moves if the priors are moved by "
        f"one of theirs, or are dropped. Those under {LEANS} are left out.",
        ["Quantity", "Shift", "Leans on the priors of"],
        rows,
        "lrp",
    )


def _passed(passed: bool) -> str:
    return "passed" if passed else "FAILED"


def ageing(result: Assessment, series: Ageing) -> Table:
    rows: list[Row] = []
    for course in series.courses:
        values, ratios = (
            zip(*band(draws.T, result.interval), strict=True)
            for draws in (course.draws, course.ratios)
        )
        for k, (value, ratio) in enumerate(zip(values, ratios, strict=True)):
            text = rounded(course.name, *value)
            change = with_interval(*round_interval(*ratio)) if k else number("1")
            about: Row = [
                symbol(course.name),
                series.spectra[k],
                number(f"{series.times[k] / 3600:.6g}"),
            ]
            rows.append([*about, with_interval(*text[:3]), text.unit, change])
            rows[-1] += marks(result, *labels_of(result, [course.name]))
    table = Table(
        caption(result, f"Values, and ratios to the first: medians and {_intervals(result)}."),
        [
            "Parameter",
            "Spectrum",
            "Time (h)",
            f"Value {_named(result)}",
            "Unit",
            f"Ratio {_named(result)}",
        ],
        rows,
        "llrclc",
    )
    return with_warnings(result, table)


def next_measurements(plan: Plan) -> Table:
    labels = plan.parameters[:_PLANNED_COLUMNS]
    rows: list[Row] = [["Now", *_spreads(plan.best.widths[k].present for k in labels)]]
    for option in plan.options[:_BEST_OPTIONS]:
        rows.append([prose(option.title), *_spreads(option.widths[k].predicted for k in labels)])
    return Table(
        "The uncertainty that would be left (one standard deviation), the best measurement first.",
        ["Measurement", *map(symbol, labels)],
        rows,
        "l" + "r" * len(labels),
    )


def _spreads(widths: Iterable[float]) -> Iterator[str]:
    return (spread(width).replace("a factor of ", "×") for width in widths)
