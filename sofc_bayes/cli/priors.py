"""sofc-bayes priors"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sofc_bayes.cli import options
from sofc_bayes.cli.terminal import paragraph, print_table, tell

if TYPE_CHECKING:
    from sofc_bayes.workflow.priors import PriorDescription


def priors(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A shipped set, or a prior file.")
    ] = None,
    study: Annotated[
        Path | None,
        typer.Option("--study", metavar="STUDY", help="Predict for this cell, beside its data."),
    ] = None,
    output: Annotated[
        Path | None, options.output("The page's folder. [default: results/priors-NAME]")
    ] = None,
    data_dir: options.DataDir = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no page.")] = False,
) -> None:
    """List the shipped prior sets, or show one with its sources and predicted spectra."""
    from sofc_bayes.study.writing import safe_file_name
    from sofc_bayes.workflow.priors import describe_priors, list_priors

    if name is None and study is None:
        for each, description in list_priors().items():
            print(f"{each}\n{paragraph(f'  {description}')}\n")
        print("Show one with: sofc-bayes priors NAME")
        return
    found = describe_priors(name, study, data_dir=data_dir)
    _show(found)
    if not no_report:
        page = found.save(output or Path("results", safe_file_name(f"priors-{found.name}")))
        print(f"\nOpen {page}")


def _show(found: "PriorDescription") -> None:
    from sofc_bayes.rounding import frequency_text, round_interval

    print(f"{found.name}\n{paragraph(found.description, '')}\n\n{paragraph(found.setting, '')}\n")
    for title, ranges in found.groups.items():
        rows = [(r.label, r.kind, r.text.median, r.span, r.text.unit) for r in ranges]
        print_table((title, "form", "median", "95% range", "unit"), rows, right=[2])
        print()
    for spectrum in found.spectra:
        print(f"Predicted for {spectrum.name}, in Ω cm²: medians and 95% ranges")
        points = [
            (frequency_text(f), *("{} ({} to {})".format(*round_interval(*1e4 * z)) for z in parts))
            for f, *parts in spectrum.decades()
        ]
        print_table(("frequency", "Re Z", "−Im Z"), points, right=[0])
        print()
    print("Sources")
    for row in found.ranges:
        if row.source:
            print(paragraph(f"  {row.label}: {row.source}", "    "), flush=True)
    for note in found.notes:
        tell(note)
