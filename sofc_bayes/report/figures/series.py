"""What changes through a series: with the temperature and the gases, and with time."""

from __future__ import annotations

from sofc_bayes.analysis.ageing import Ageing
from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.bands import Band, band
from sofc_bayes.parameters import PARAMETERS
from sofc_bayes.report import style
from sofc_bayes.report.figures import parts
from sofc_bayes.report.figures.parts import TO_LAB, UNIT
from sofc_bayes.report.key_tables import process_title
from sofc_bayes.report.scales import Scale
from sofc_bayes.report.style import BLUE, Chart


@parts.of_result
def dependence(result: Assessment) -> Chart:
    """An Arrhenius plot, and a reaction-order plot for each gas that was varied."""
    shown, entries, rows = result.dependences, {}, []
    figure, panels = style.panel_grid(len(shown), 2 if len(shown) == 4 else 3, 1.9, 0.22, 0.4, 0.58)
    for each, axes in zip(shown, panels, strict=True):
        is_gas, heights = each.condition != "temperature", []
        at, along = (100 * x if is_gas else 1000 / x for x in (each.measured, each.grid))
        for k, (title, draws) in enumerate(each.points.items()):
            look, points = parts.process_look(result, title), band(TO_LAB * draws, result.interval)
            mark = {"marker": style.marker(k), "color": look["color"]}
            axes.plot(at, points.median, ls="", **mark)
            rows += parts.records(each.condition, title, "spectrum", each.measured, *points)
            heights += [*points]
            if title in each.lines:
                ends = band(TO_LAB * each.lines[title], result.interval)
                axes.fill_between(along, *ends[1:], color=look["color"], alpha=0.2, lw=0)
                axes.plot(along, ends.median, **look)
                rows += parts.records(each.condition, title, "line", each.grid, *ends)
                heights += [*ends]
            else:
                axes.vlines(at, *points[1:], color=look["color"], lw=0.8)
            entries[style.safe(process_title(title))] = parts.line(**look | mark)
        Scale.around([along], tail=0, log=is_gas).apply(axes, "x")
        Scale.around(heights, tail=0).apply(axes, "y")
        label = f"{each.condition.capitalize()} (%)" if is_gas else "1000/$T$ (1/K)"
        style.set_labels(axes, label, f"Resistance ({UNIT})")
        reference = style.safe(parts.spectrum_names(result, 18)[each.reference])
        axes.set_title(f"Otherwise as {reference}", loc="left", size=style.SMALL)
    style.add_legend(figure, entries)
    caption = (
        f"Each resistance against one condition, with its {parts.interval_name(result)}. Markers "
        "stand at the spectra that differ in that condition alone. They come from the same fit as "
        "the lines, so they do not test them; the residuals do."
    )
    header = ("condition", "process", "series", "value (SI)", f"median ({UNIT})")
    return Chart(figure, caption, (*header, *parts.ends(result)), rows)


@parts.of_result
def rates(result: Assessment, series: Ageing) -> Chart:
    """Each resistance against time: the trend, and what each spectrum says by itself."""
    columns = 2 if len(series.rates) in (2, 4) else 3
    figure, panels = style.panel_grid(len(series.rates), columns, 1.1, 0.24, 0.38, 0.62)
    hours, rows = series.times / 3600, []
    for place, (rate, axes) in enumerate(zip(series.rates, panels, strict=True)):
        # What all spectra share would swamp the change, so each draw is taken from its own start.
        trend, own = (
            band(1e3 * TO_LAB * (draws - rate.trend[0]).T, result.interval)
            for draws in (rate.trend, rate.own - (rate.own - rate.trend).mean(axis=0))
        )
        axes.fill_between(hours, *trend[1:], color=BLUE, alpha=0.25, lw=0)
        axes.plot(hours, trend.median, color=BLUE)
        axes.vlines(hours, *own[1:], color=style.INK, lw=0.7)
        axes.plot(hours, own.median, **parts.POINTS)
        parts.zero_line(axes)
        Scale.around([hours], tail=0, log=False).apply(axes, "x")
        Scale.around([*trend, *own], tail=0, log=False).apply(axes, "y")
        style.set_labels(axes, "Time (h)", f"Change (m{UNIT})" * (place % columns == 0))
        title = style.safe(process_title(rate.title), 18).capitalize()
        axes.set_title(title + " (not assigned)" * (not rate.assigned), loc="left")
        rows += parts.records(rate.title, "trend", hours, *trend)
        rows += parts.records(rate.title, "spectrum", hours, *own)
    name = parts.interval_name(result)
    entries = {f"trend, {name}": (parts.patch(BLUE, 0.25), parts.line(color=BLUE))}
    style.add_legend(figure, {**entries, "each spectrum by itself": parts.line(**parts.POINTS)})
    caption = (
        "The change in each resistance, at the first spectrum's conditions. Points that leave the "
        "trend show a step or a bend, over which a rate is only a mean."
    )
    header = ("process", "series", "time (h)", f"median (m{UNIT})", *parts.ends(result))
    return Chart(figure, caption, header, rows)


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
