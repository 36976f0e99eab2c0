"""sofc-bayes fit"""

import math
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sofc_bayes.cli import options
from sofc_bayes.cli.terminal import paragraph, tell
from sofc_bayes.errors import TimeLimitError
from sofc_bayes.workflow.progress import progress_line

if TYPE_CHECKING:
    from sofc_bayes.study.schema import Study
    from sofc_bayes.workflow.result import Result

_MOST_DESCRIBED = 3


def fit(
    study: Annotated[
        Path, typer.Argument(metavar="FILE", help="A study, or a spectrum to fit with arcs.")
    ],
    output: Annotated[
        Path | None, options.output("The result folder. [default: results/NAME]")
    ] = None,
    seed: options.Seed = None,
    ess: options.Ess = None,
    interval: options.Interval = None,
    data_dir: options.DataDir = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Write the draws and the summary only.")
    ] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the run in the folder; --ess is the total.")
    ] = False,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    max_evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="Give up after this many likelihoods.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop by then; --resume goes on.")
    ] = None,
    no_model_check: Annotated[
        bool,
        typer.Option(
            "--no-model-check", help="Skip the second fit, with the other transport model."
        ),
    ] = False,
    unit: Annotated[
        str | None, typer.Option("--unit", metavar="UNIT", help="Of a spectrum that states none.")
    ] = None,
    sweep: Annotated[
        int | None, typer.Option(metavar="N", help="Which of a spectrum file's sweeps, from 1.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="ROLES", help="A spectrum's, as in frequency,real,-imag.")
    ] = None,
) -> None:
    """Fit a study, or a lone spectrum with arcs, and write a result folder."""
    began = time.perf_counter()
    from sofc_bayes.study.writing import safe_file_name
    from sofc_bayes.workflow.lone_spectrum import study_of_file

    loaded = study_of_file(study, data_dir=data_dir, unit=unit, sweep=sweep, columns=columns)
    folder = output or Path("results", safe_file_name(loaded.name))
    _warn_early(loaded, workers, began + time_limit if time_limit else math.inf)
    try:
        with progress_line() as progress:
            from sofc_bayes.workflow import fitting

            result = fitting.fit(
                loaded,
                seed=seed,
                ess=ess,
                interval=interval,
                output=folder,
                report=not no_report,
                resume=resume,
                overwrite=overwrite,
                workers=workers,
                max_evaluations=max_evaluations,
                time_limit=_time_left(time_limit, began),
                model_check=not no_model_check,
                progress=progress,
                notify=lambda text: tell(f"\n{text}" if sys.stderr.isatty() else text),
            )
    except TimeLimitError as error:
        tell(f"Stopped: {error} Run it again with --resume to go on.")
        raise typer.Exit(3) from None
    except KeyboardInterrupt:
        tell("Interrupted. Run the same command with --resume to go on.")
        raise typer.Exit(130) from None
    show_result(result, folder)
    if not result.converged:
        raise typer.Exit(3)


def _time_left(limit: float | None, began: float) -> float | None:
    """Start-up counts too. A limit that is no use at all is passed on, to be refused."""
    return max(limit - (time.perf_counter() - began), 1e-3) if limit and limit > 0 else limit


def _warn_early(study: "Study", workers: int | None = None, deadline: float = math.inf) -> None:
    """Faults of the data or the study are known before the wait, so say so now."""
    from sofc_bayes.analysis.cautions import gather
    from sofc_bayes.analysis.cautions.data import about_data
    from sofc_bayes.sampling.workers import LimitReached, Limits, parallel
    from sofc_bayes.spectra.checks import check_spectrum

    with (
        suppress(LimitReached),
        parallel(workers and max(workers, 1)) as mapper,
        mapper.within(Limits(deadline=deadline)),
    ):
        checks = mapper(lambda spectrum: check_spectrum(*study.data(spectrum)), study.spectra)
        for warning in gather(about_data(study, checks), (), len(study.measurements) > 1):
            tell(f"Warning ({warning.code}): {warning.message}")


def show_result(result: "Result", folder: Path) -> None:
    """Print the report's first screen. summary.csv has every number."""
    from sofc_bayes.analysis.cautions import GRAVE, by_cause
    from sofc_bayes.report import verdict
    from sofc_bayes.report.key_tables import answer, key_tables

    spectra = len(result.study.spectra)
    # The first notes give each spectrum's conditions, which for a series would fill the screen.
    for note in result.notes[spectra if spectra > _MOST_DESCRIBED else 0 :]:
        tell(note)
    grave = [warning.code for warning in result.warnings if warning.code in GRAVE]
    caveat = f"  (do not quote these numbers: {', '.join(grave)})" if grave else ""
    print(f"\n{result.name}{caveat}")
    print(paragraph(" ".join([*verdict.headline(result)[1:], verdict.closeness(result)]), ""))
    sampled = result.posterior.run.ending != "unstarted"
    for text in answer(result) if sampled else ():
        print(paragraph(text))
    for _, table in key_tables(result) if sampled else ():
        print(f"\n{paragraph(str(table.caption), '')}\n{table.terminal()}")
        for remark in table.notes:
            print(paragraph(str(remark), ""))
    for sentence in (
        result.ageing.sentences if sampled and result.ageing and result.ageing.rates else ()
    ):
        print(paragraph(sentence, ""))
    mixing = result.posterior.mixing.values()
    print(
        f"\n{'Converged' if result.converged else 'NOT CONVERGED'}: ESS "
        f"{min(m.ess for m in mixing):.0f}, R-hat {max(m.r_hat for m in mixing):.3f}, seed "
        f"{result.seed}. ln evidence {result.log_evidence:.2f} ± "
        f"{max(result.log_evidence_error, 0.01):.2f}.",
        flush=True,
    )
    for number, (first, *others) in enumerate(by_cause(result.warnings), 1):
        tell(f"Warning {number} ({first.code}): {first.message}")
        for other in others:
            tell(f"  Related ({other.code}): {other.message}")
    if result.arc_row and result.arc_row.advice:
        print(paragraph(result.arc_row.advice, ""))
    page = folder / "report.html"
    print(f"Open {page}" if page.exists() else f"Saved in {folder}; every number is in summary.csv")
