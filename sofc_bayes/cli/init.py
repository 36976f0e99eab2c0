"""sofc-bayes init"""

from pathlib import Path
from typing import Annotated

import typer

from sofc_bayes.cli import options
from sofc_bayes.cli.terminal import tell
from sofc_bayes.errors import InputError


def init(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE...", help="Spectra and curves of one cell, or their folder."),
    ] = None,
    output: Annotated[Path, options.output("The study file; - prints it.", "STUDY")] = Path(
        "study.yaml"
    ),
    conditions: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="A CSV or Excel table with a row for each file."),
    ] = None,
    anode_only: Annotated[
        bool, typer.Option("--anode-only", help="An anode with free arcs, not a whole cell.")
    ] = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a commented study for these files."""
    from sofc_bayes.files import write_text, writing_to
    from sofc_bayes.study.nodes import BLANK
    from sofc_bayes.study.template import draft_study

    target = output / "study.yaml" if output.is_dir() else output
    files = files or []
    text = draft_study(files, target.parent, conditions=conditions, whole_cell=not anode_only)
    if output == Path("-"):
        print(text, end="")
        return
    inputs = [*files, conditions] if conditions else files
    if target.exists() and (not overwrite or any(map(target.samefile, inputs))):
        raise InputError("this file exists. Choose another with -o, or use --overwrite.", target)
    with writing_to(target):
        write_text(target, text)
    if "\n# Left out " in text:
        tell("Some files or columns were left out: see the top of the study.")
    if f"\n  temperature: {BLANK}" in text:
        tell("If the conditions differ between the files, a table is quicker: see --conditions.")
    if "  frequency_range: " in text:
        tell("The study leaves out an end that wild points spoil: check its frequency_range.")
    to_do = f"Replace each {BLANK} in it" if BLANK in text else "Check it"
    print(f"Wrote {target}. {to_do}, then run: sofc-bayes fit {target}")
