"""sofc-bayes inspect"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sofc_bayes.cli import options
from sofc_bayes.cli.terminal import paragraph, tell
from sofc_bayes.errors import InputError
from sofc_bayes.rounding import frequency_list, frequency_text, listed, quantity, significant

if TYPE_CHECKING:
    from sofc_bayes.workflow.inspecting import Inspection

#: Each takes about a second to draw.
_MOST_FIGURES = 6


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A spectrum file.")],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON only, and draw nothing without -o.")
    ] = False,
    output: Annotated[
        Path | None, options.output("For the figures. [default: results/NAME-inspect]")
    ] = None,
    sweep: Annotated[int | None, typer.Option(metavar="N", help="Only this sweep, from 1.")] = None,
    columns: Annotated[
        str | None,
        typer.Option(metavar="ROLES", help="What each column is, as in frequency,real,-imag."),
    ] = None,
) -> None:
    """Show what was read from a spectrum file, and whether it can be trusted."""
    from sofc_bayes.workflow.inspecting import inspect_file

    roles = [role.strip() for role in columns.split(",")] if columns else None
    found = inspect_file(file, columns=roles)
    if sweep is not None:
        if not 1 <= sweep <= len(found):
            raise InputError(f"--sweep is {sweep}. Choose from 1 to {len(found)}.", file)
        found = [found[sweep - 1]]
    if as_json:
        print(json.dumps({"spectra": [each.document() for each in found]}), flush=True)
    else:
        for each in found:
            print(each.title)
            for heading, text in _findings(each):
                print(paragraph(f"  {heading + ':':<17}{text}", " " * 19))
            print(flush=True)
    if output:
        _draw(found, output)
    elif not as_json:
        from sofc_bayes.study.writing import safe_file_name

        try:
            _draw(found, Path("results", f"{safe_file_name(file.stem)}-inspect"))
        except InputError as error:  # The file was read, and no one asked for this folder.
            tell(str(error))


def _draw(found: "list[Inspection]", folder: Path) -> None:
    for each in found[:_MOST_FIGURES]:
        tell(f"Wrote {each.save(folder)} (also .pdf, .svg and .csv)")
    if len(found) > _MOST_FIGURES:
        tell(f"Only the first {_MOST_FIGURES} sweeps were drawn. Choose another with --sweep.")


def _findings(each: "Inspection") -> Iterator[tuple[str, str]]:
    spectrum, checks = each.spectrum, each.checks
    measured = float(spectrum.frequency.min()), float(spectrum.frequency.max())
    points = f"{len(spectrum.frequency)} {'synthetic ' * spectrum.synthetic}points"
    yield "Read", f"{points} from {_span(measured)}, as {spectrum.format}."
    yield "Unit", spectrum.unit or 'not in the file. Give "unit" in the study.'
    if stated := [_stated(*item) for item in spectrum.metadata.items() if item[0] != "start_time"]:
        yield "The file says", ", ".join(stated)
    yield from (("Assumed", note) for note in spectrum.notes)
    yield from (("Doubt", doubt) for doubt in spectrum.doubts)
    yield from (("Warning", warning) for warning in spectrum.warnings)
    yield "Kramers-Kronig", checks.kramers_kronig.message
    wild = frequency_list(each.wild_frequencies)
    yield (
        "Wild points",
        f'{wild}. They are fitted unless named under "exclude".' if wild else "none",
    )
    if not checks.usable:
        yield "Not usable", checks.reason
        return
    unit, factor = each.shown_in
    unit = f" {unit}" * bool(spectrum.unit)
    arcs = (
        f"{significant(factor * a.resistance)}{unit} at {frequency_text(a.frequency)}"
        for a in checks.arcs
    )
    yield "Arcs", f"{listed(arcs, 12) or 'none within the sweep'}. Arcs that overlap show as one."
    low, high = checks.suggested_range
    # A little outward, so that rounding does not cut off the end points.
    ends = frequency_text(low * 0.999, 4), frequency_text(high * 1.001, 4)
    advice = f"In the study: frequency_range: [{', '.join(ends)}]"
    whole = (low, high) == measured
    yield "Suggested range", "the whole sweep" if whole else f"{_span((low, high))}. {advice}"


def _span(ends: tuple[float, float]) -> str:
    return " to ".join(frequency_text(end, 3) for end in ends)


def _stated(key: str, value: object) -> str:
    if isinstance(value, float):
        value = f"{value:.4g} V" if key == "voltage" else quantity(key, value)
    elif isinstance(value, tuple):
        value = " or ".join(value)
    return f"{key.replace('_', ' ')} {value}"
