"""sofc-bayes report"""

import re
from typing import Annotated

import typer

from sofc_bayes.cli import options
from sofc_bayes.cli.fit import show_result
from sofc_bayes.workflow.progress import progress_line


def report(
    folder: options.ResultFolder,
    interval: Annotated[
        float | None, typer.Option(metavar="P", help="Change the intervals' probability.")
    ] = None,
    corner: Annotated[
        str | None, typer.Option(metavar="NAME,NAME", help="The parameters of the corner plot.")
    ] = None,
) -> None:
    """Rebuild the report from a result folder's posterior.nc alone."""
    with progress_line() as progress:
        from sofc_bayes.workflow.result import write_report

        progress("Writing the report", None)
        result = write_report(folder, interval=interval, corner=_names(corner))
    show_result(result, folder if folder.is_dir() else folder.parent)


def _names(text: str | None) -> list[str] | None:
    """Split at commas, but not those in a symbol such as D_K,h or in a spectrum's name."""
    if text is None:
        return None
    names = re.split(r",(?![^\[]*\]|(?:h|ref)\s*(?:,|\[|$))", text)
    return [name.strip() for name in names if name.strip()]
