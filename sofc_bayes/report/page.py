"""The report of one result: report.html, figures/, tables/ and the methods paragraph."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from ruamel.yaml import YAML

from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.cautions import GRAVE
from sofc_bayes.analysis.degeneracy.findings import ridge_curve
from sofc_bayes.analysis.degeneracy.linearised import NOISE
from sofc_bayes.analysis.modes import arc_differences
from sofc_bayes.analysis.phrases import power_law
from sofc_bayes.files import write_text
from sofc_bayes.parameters import ANODE, split_label
from sofc_bayes.report import result_tables, verdict
from sofc_bayes.report.figures import ageing, arcs, checks, fits, posteriors
from sofc_bayes.report.methods import write_methods
from sofc_bayes.report.spreadsheets import write_correlations
from sofc_bayes.report.style import Chart, save_chart
from sofc_bayes.report.table import Table
from sofc_bayes.report.templating import render

T = TypeVar("T")
#: What fits on a journal's page. More go on into NAME_2, NAME_3.
_SPECTRA_A_FIGURE, _PANELS_A_FIGURE = 5, 28


def write_report(result: Assessment, folder: Path, corner: Sequence[str] | None = None) -> None:
    """``corner`` names the parameters of the corner plot."""
    labels = verdict.corner_labels(result, corner)
    write_correlations(result, folder / "tables" / "correlations.csv")
    tables = dict(_tables(result))
    for name, table in tables.items():
        table.save(folder / "tables", name)
    figures: dict[str, list[tuple[Chart, Path]]] = {}
    for name, chart in _charts(result, labels):
        pages = figures.setdefault(name, [])
        file = f"{name}_{len(pages) + 1}" if pages else name
        pages.append((chart, save_chart(chart, folder / "figures", file)))
    plan = result.next_measurements
    page = render(
        "report.html",
        result=result,
        run=result.posterior.run,
        figures=figures,
        tables={**tables, "summary": result_tables.summary(result, meanings=True)},
        next_table=result_tables.next_measurements(plan) if plan else None,
        methods=write_methods(result, folder),
        set_by=_set_by(result),
        study_text=_study_text(result),
        verdict=verdict,
        grave=GRAVE,
        arc_differences=arc_differences,
        power_law=power_law,
    )
    write_text(folder / "report.html", page)


def _tables(result: Assessment) -> Iterator[tuple[str, Table]]:
    yield "summary", result_tables.summary(result)
    yield "priors", result_tables.priors(result)
    yield "checks", result_tables.checks(result)
    yield "convergence", result_tables.convergence(result)
    if len(result.modes) > 1:
        yield "modes", result_tables.modes(result)
    if result.ageing and result.ageing.courses:
        yield "ageing", result_tables.ageing(result, result.ageing)


def _charts(result: Assessment, corner: Sequence[str]) -> Iterator[tuple[str, Chart]]:
    yield "corner", posteriors.corner(result, corner)
    for indices in _pages(range(len(result.study.spectra)), _SPECTRA_A_FIGURE):
        yield "nyquist", fits.nyquist(result, indices)
        yield "bode", fits.bode(result, indices)
        yield "arcs", arcs.arcs(result, indices)
    for labels in _pages(list(result.study.priors), _PANELS_A_FIGURE):
        yield "prior_posterior", posteriors.marginals(result, labels, priors=True)
    for labels in _pages(verdict.lumped_labels(result), _PANELS_A_FIGURE):
        yield "lumped", posteriors.marginals(result, labels, priors=False)
    x, y = (verdict.first_label(result, name) for name in ("lambda", "i_star"))
    if x and y:
        yield (
            "lambda_i_star",
            posteriors.trade_off(result, x, y, ridge_curve(result.posterior, x, y)),
        )
    if len(result.modes) > 1:
        yield "modes", arcs.modes(result, 0)
    if result.ageing and result.ageing.courses:
        yield "ageing", ageing.courses(result, result.ageing, ratios=True)
        yield "ageing_values", ageing.courses(result, result.ageing, ratios=False)
    yield "sensitivity", checks.sensitivity(result)
    yield "rank", checks.rank(result, checks.slowest_labels(result))
    yield "trace", checks.trace(result, checks.slowest_labels(result))
    yield "prior_predictive", fits.prior_predictive(result, 0)


def _pages(items: Sequence[T], most: int) -> list[Sequence[T]]:
    return [items[start : start + most] for start in range(0, len(items), most)]


def _set_by(result: Assessment) -> dict[str, list[str]]:
    """The cell's parameters and lumped numbers by what set them, the anode's first."""
    free = [label for label in result.study.priors if split_label(label)[0] not in NOISE]
    first = [*verdict.labels_of(result, ANODE), *verdict.lumped_labels(result)]
    labels = dict.fromkeys([*first, *free])
    return {
        kind: [label for label in labels if result.estimates[label].determined_by == kind]
        for kind in verdict.SET_BY
    }


def _study_text(result: Assessment) -> str:
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.representer.sort_base_mapping_type_on_output = False
    writer.width = 200
    writer.dump(result.study.document, text)
    return text.getvalue()
