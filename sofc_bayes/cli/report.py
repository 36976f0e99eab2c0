"""sofc-bayes report"""

from typing import Annotated

import typer

from sofc_bayes.cli import options
from sofc_bayes.cli.fit import show_result
from sofc_bayes.cli.terminal import progress_bar


def report(
    folder: options.ResultFolder,
    interval: Annotated[
        float | None, typer.Option(metavar="P", help="Change the intervals' probability.")
    ] = None,
) -> None:
    """Rebuild the report from a result folder's posterior.nc alone."""
    with progress_bar() as progress:
        from sofc_bayes.workflow.result import write_report

        progress("Writing the report", None)
        result = write_report(folder, interval=interval)
    show_result(result, folder if folder.is_dir() else folder.parent)
