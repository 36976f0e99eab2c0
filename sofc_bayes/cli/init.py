"""sofc-bayes init"""

from pathlib import Path
from typing import Annotated

import typer

from sofc_bayes.cli import options
from sofc_bayes.cli.terminal import tell
from sofc_bayes.errors import InputError


def init(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Spectra of one cell.")],
    output: Annotated[Path, options.output("The study file; - prints it.", "STUDY")] = Path(
        "study.yaml"
    ),
    overwrite: options.Overwrite = False,
) -> None:
    """Write a commented study for these files."""
    from sofc_bayes.files import write_text, writing_to
    from sofc_bayes.study.nodes import BLANK
    from sofc_bayes.study.template import draft_study

    target = output / "study.yaml" if output.is_dir() else output
    text = draft_study(files, target.parent)
    if output == Path("-"):
        print(text, end="")
        return
    if target.exists() and (not overwrite or any(map(target.samefile, files))):
        raise InputError("this file exists. Choose another with -o, or use --overwrite.", target)
    with writing_to(target):
        write_text(target, text)
    if "  frequency_range: " in text:
        tell("The study leaves out an end that wild points spoil: check its frequency_range.")
    print(f"Wrote {target}. Replace each {BLANK} in it, then run: sofc-bayes fit {target}")
