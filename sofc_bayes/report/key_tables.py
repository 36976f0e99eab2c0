"""The short tables that open the report, and that the terminal and a notebook show."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.cautions import by_cause
from sofc_bayes.analysis.dependence import Dependence
from sofc_bayes.analysis.estimates import Estimate
from sofc_bayes.analysis.key_numbers import SpectrumDraws
from sofc_bayes.analysis.rates import MILLIOHM_CM2_PER_KH, PER_CENT_PER_KH, Rate
from sofc_bayes.model.derived import processes
from sofc_bayes.parameters import parameter_of
from sofc_bayes.report import verdict
from sofc_bayes.report.result_tables import Row, caption, marks, with_interval, with_warnings
from sofc_bayes.report.table import Table
from sofc_bayes.report.templating import render
from sofc_bayes.report.text import Text, number, span, symbol, typed
from sofc_bayes.rounding import percent, plus_minus, round_interval, significant
from sofc_bayes.sampling import diagnostics
from sofc_bayes.study.laws import coefficient_of

_OF_THE_ANODE = {
    "j_0": "Exchange current",
    "penetration_depth": "Penetration depth",
    "tortuosity": "Tortuosity",
    "lambda": "Porosity/tortuosity",
}
#: What a study with curves alone has in place of resistances.
_OF_A_CURVE = {"R_hfr": "Ohmic", "R_cat": "Cathode", "i_star": "Exchange current"}
#: The parameters whose activation energies and orders people quote.
_WITH_LAWS = {
    "i_star": "exchange current",
    "sigma_i": "ionic conductivity",
    "R_hfr": "ohmic resistance",
    "R_cat": "cathode resistance",
}
#: A slope below this is none, and one that varies by less than this share of itself is fixed.
_NO_SLOPE = 0.01
#: A narrow column breaks before it, never after.
_PLUS_MINUS = Text(" ± ", r" $\pm$ ", ((" ±\N{NO-BREAK SPACE}", ""),))
_SIGNS = {"data": "", "both": "†", "prior": "‡"}
_SUM_NOTE = "ASR includes the discrepancy, so the parts need not add up to it."
_SIGNS_NOTE = "† Set by data and prior. ‡ Set by the prior, and so not measured."


def key_tables(result: Assessment) -> Iterator[tuple[str, Table]]:
    """By the name of each table's files."""
    if len(result.study.spectra) > 1:
        names = ["ASR", "R_hfr", *(R for _, R, _ in process_names(result))]
        yield "resistances", by_spectrum(result, names, "Resistances in Ω cm²")
    if (table := _results(result)).rows:
        yield "results", table
    if result.ageing and result.ageing.rates:
        yield "rates", _rates(result, result.ageing.rates)


def notebook_view(result: Assessment) -> str:
    """The verdict, these tables and the warnings, as HTML that takes the notebook's own style."""
    tables, warnings = dict(key_tables(result)).values(), by_cause(result.warnings)
    return render("notebook.html", result=result, verdict=verdict, tables=tables, warnings=warnings)


def process_names(result: Assessment) -> list[tuple[str, str, str]]:
    """The title of each process, and the names of its resistance and peak. The fastest is first."""
    found = [(title, *names) for title, names in processes(result.study.model).items()]
    return sorted(found, key=lambda each: -np.median(result.spectrum_draws[0].draws[each[2]]))


def _quantities(result: Assessment) -> Iterator[tuple[str, Estimate | str, Estimate | None]]:
    """A title, a number, and any peak frequency. A fixed resistance comes as its name."""
    spectra = len(result.study.spectra)
    own = result.key_numbers[0] if spectra else result.estimates
    if spectra == 1:
        yield "Total resistance", own.get("ASR", "ASR"), None
        yield "Ohmic", own.get("R_hfr", "R_hfr"), None
        for title, resistance, peak in process_names(result):
            yield title[0].upper() + title[1:], own.get(resistance, resistance), own.get(peak)
    for name, title in (_OF_THE_ANODE if spectra else _OF_A_CURVE | _OF_THE_ANODE).items():
        if name in own:
            yield title, own[name], None
    for label, estimate in result.estimates.items():
        row = parameter_of(label)
        if estimate.determined_by == "prior":
            continue
        if label in ("order_h", "order_w"):
            yield f"Anode’s {row.meaning}", estimate, None
        elif row.of in _WITH_LAWS and label.startswith(("E_", "order_")):
            law = row.meaning.partition(" of ")[0].capitalize()
            yield f"{law} of the {_WITH_LAWS[row.of]}", estimate, None


def _results(result: Assessment) -> Table:
    shown = list(_quantities(result))
    has_peaks, rows = any(peak for *_, peak in shown), list[Row]()
    for title, value, peak in shown:
        row = parameter_of(label := value if isinstance(value, str) else value.label)
        name = f"{title}, " + symbol(row.name)
        if isinstance(value, str):
            rows.append([name, _fixed(result.spectrum_draws[0], value), "", row.unit.lab, "fixed"])
        else:
            median, lower, upper, unit = value.text
            set_by = verdict.SET_BY[value.determined_by]
            rows.append([name, number(median), span(lower, upper), unit, set_by])
        if has_peaks:
            rows[-1].append(
                with_interval(*peak.text[:3]) + _SIGNS[peak.determined_by] if peak else ""
            )
        rows[-1] += marks(result, label, peak.label if peak else label)
    first, share = result.study.measurements[0], percent(result.interval)
    where = f", at the conditions of {first.name}" * (len(result.study.measurements) > 1)
    notes = [_SIGNS_NOTE] * any(peak.determined_by != "data" for *_, peak in shown if peak)
    notes += [_SUM_NOTE] * (len(result.study.spectra) == 1 and result.study.model.discrepancy)
    tortuosity = result.key_numbers[0].get("tortuosity") if result.study.spectra else None
    if tortuosity and tortuosity.lower < 1:
        notes.append("No support has a tortuosity under 1: only the priors allow that end.")
    table = Table(
        caption(result, f"Medians and {share} credible intervals{where}."),
        ["Quantity", "Median", f"{share} interval", "Unit", "Set by", *["Peak (Hz)"] * has_peaks],
        rows,
        "lrcll" + "c" * has_peaks,
        notes,
    )
    return with_warnings(result, table)


def by_spectrum(result: Assessment, names: list[str], opening: str) -> Table:
    """A row for each spectrum, and a column for each of these key numbers."""
    rows: list[Row] = [
        [
            spectrum.name,
            *(_briefly(own[k]) if k in own else _fixed(spectrum, k) + " (fixed)" for k in names),
            *marks(result, *(own[name].label for name in names if name in own)),
        ]
        for spectrum, own in zip(result.spectrum_draws, result.key_numbers, strict=True)
    ]
    share = percent(result.interval)
    opening += f": medians ± their {share} credible intervals, or the ends of a wide one."
    notes = [_SIGNS_NOTE] * any(sign in str(c) for row in rows for c in row[1:] for sign in "†‡")
    notes += [_SUM_NOTE] * ("ASR" in names and result.study.model.discrepancy)
    header: Row = ["Spectrum", *map(symbol, names)]
    return with_warnings(
        result, Table(caption(result, opening), header, rows, "l" + "c" * len(names), notes)
    )


def _fixed(spectrum: SpectrumDraws, name: str) -> Text:
    """It is shown although it was not fitted, so that the parts add up to the total."""
    return number(significant(parameter_of(name).to_lab(spectrum.draws[name][0]), 3))


def _briefly(estimate: Estimate) -> Text:
    row = parameter_of(estimate.label)
    even = plus_minus(*map(row.to_lab, (estimate.median, estimate.lower, estimate.upper)))
    text = number(even[0]) + _PLUS_MINUS + number(even[1]) if even else span(*estimate.text[1:3])
    return text + _SIGNS[estimate.determined_by]


def drawn_interval(draws: Array, interval: float) -> Text:
    """Of draws that are already in the unit that is shown."""
    return with_interval(*round_interval(*diagnostics.interval(draws, interval)))


def _rates(result: Assessment, rates: tuple[Rate, ...]) -> Table:
    rows: list[Row] = [
        [
            process_title(rate.title).capitalize(),
            drawn_interval(rate.relative * PER_CENT_PER_KH, result.interval),
            drawn_interval(rate.absolute * MILLIOHM_CM2_PER_KH, result.interval),
            *(_probability(p) for p in (rate.probability_of_rise, 1 - rate.probability_of_rise)),
            rate.verdict.removeprefix("shows ") if rate.assigned else "cannot be assigned",
        ]
        for rate in rates
    ]
    hours = significant(np.ptp(result.ageing.times) / 3600 if result.ageing else 0, 3)
    opening = (
        f"Ageing of each resistance over {hours} h: medians and {percent(result.interval)} "
        "credible intervals."
    )
    note = "Among several rates one may look clear by chance, and the verdicts allow for that."
    header = ["Process", "%/kh", "mΩ cm²/kh", "P(rise)", "P(fall)", "Verdict"]
    return Table(caption(result, opening), header, rows, "lccrrl", [note])


def slopes(result: Assessment) -> Table:
    """The apparent activation energy of each process, and its power of each gas."""
    shown = [each for each in result.dependences if each.lines]
    rows: list[Row] = [
        [process_title(title).capitalize(), *(_slope(result, each, title) for each in shown)]
        for title in shown[0].points
    ]
    opening = (
        "Mean slopes of each resistance over the measured range: medians and "
        f"{percent(result.interval)} credible intervals. A blank is one that the model lacks."
    )
    energy = {"temperature": "Apparent activation energy (kJ/mol)"}
    names = [energy.get(each.condition, f"Power of the {each.condition}") for each in shown]
    return Table(caption(result, opening), ["Process", *names], rows, "l" + "c" * len(shown))


def _slope(result: Assessment, dependence: Dependence, title: str) -> Text:
    if title not in dependence.lines:
        return typed("")
    name = dependence.names[title].replace("R_cathode", "R_cat")
    law = result.estimates.get(coefficient_of(name, dependence.condition))
    draws = dependence.slope(title) / (1e3 if dependence.condition == "temperature" else 1)
    # Where the slope is a parameter, it is given in the same digits as everywhere else.
    if law and abs(np.median(draws) - parameter_of(law.label).to_lab(law.median)) < draws.std() / 5:
        return with_interval(*law.text[:3])
    if np.abs(draws).max() < _NO_SLOPE:
        return typed("")
    if np.ptp(draws) < _NO_SLOPE * abs(draws.mean()):  # The physics leaves it no freedom.
        return number(significant(draws.mean()))
    return drawn_interval(draws, result.interval)


def _probability(share: float) -> Text:
    return typed("> 99.9%" if share > 0.999 else "< 0.1%" if share < 0.001 else f"{share:.1%}")


def process_title(title: str) -> str:
    """The model's "series" is what this field calls ohmic."""
    return "ohmic" if title == "series" else title


def not_measured(result: Assessment) -> list[str]:
    """The names of the key numbers that the priors set."""
    values = (value for _, value, _ in _quantities(result) if isinstance(value, Estimate))
    return [parameter_of(value.label).name for value in values if value.determined_by == "prior"]
