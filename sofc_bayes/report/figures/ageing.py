"""The course of each quantity through an ageing series."""

from __future__ import annotations

from sofc_bayes.analysis.ageing import Ageing
from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.bands import Band, band
from sofc_bayes.parameters import PARAMETERS
from sofc_bayes.report import style
from sofc_bayes.report.figures import parts
from sofc_bayes.report.scales import Scale
from sofc_bayes.report.style import BLUE, Chart


@parts.of_result
def courses(result: Assessment, series: Ageing, ratios: bool) -> Chart:
    """Each quantity against time: its value, or its ratio to that in the first spectrum."""
    columns = 2 if len(series.courses) in (2, 4) else 3
    figure, panels = style.panel_grid(len(series.courses), columns, 1.0, 0.24, 0.38, 0.55)
    hours, rows = series.times / 3600, []
    for course, axes in zip(series.courses, panels, strict=True):
        row = PARAMETERS[course.name]
        draws = course.ratios if ratios else row.to_lab(course.draws)
        ends: Band = band(draws.T, result.interval)
        if ratios:
            axes.axhline(1, color=style.GREY, lw=0.5)
        axes.vlines(hours, ends.lower, ends.upper, color=BLUE, lw=1.1)
        axes.plot(hours, ends.median, "o:", color=BLUE, lw=0.6)
        Scale.around([hours], tail=0, log=False).apply(axes, "x")
        Scale.around(ends, tail=0, margin=0.1).apply(axes, "y")
        style.set_labels(axes, "Time (h)")
        name = f"{style.math_label(row.name)} over its first value"
        axes.set_title(name if ratios else style.axis_label(row.name), loc="left")
        rows += parts.records(row.name, "" if ratios else row.unit.lab, hours, *ends)
    name = parts.interval_name(result)
    style.add_legend(figure, {f"median and {name}": parts.line(color=BLUE, marker="o")})
    caption = (
        f"Each quantity over its value in {series.spectra[0]}, with the {name} of that ratio. What "
        "the spectra share cancels in a ratio, so judge change here."
        if ratios
        else f"The values themselves, with their {name}s. The bars share most of their "
        "uncertainty, so they may overlap even where the change is clear."
    )
    return Chart(
        figure, caption, ("parameter", "unit", "time (h)", "median", *parts.ends(result)), rows
    )
