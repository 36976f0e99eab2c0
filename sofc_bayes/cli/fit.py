"""sofc-bayes fit"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sofc_bayes.cli import options
from sofc_bayes.cli.terminal import print_table, tell
from sofc_bayes.errors import TimeLimitError
from sofc_bayes.parameters import symbol_of
from sofc_bayes.rounding import percent
from sofc_bayes.workflow.progress import progress_line

if TYPE_CHECKING:
    from sofc_bayes.study.schema import Study
    from sofc_bayes.workflow.result import Result


def fit(
    study: options.StudyFile,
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
) -> None:
    """Sample the posterior of a study, and write a result folder."""
    began = time.perf_counter()
    from sofc_bayes.study.loading import load_study
    from sofc_bayes.study.writing import safe_file_name

    loaded = load_study(study, data_dir=data_dir)
    folder = output or Path("results", safe_file_name(loaded.name))
    _warn_early(loaded)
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
            )
    except TimeLimitError:
        tell("Stopped at the time limit, with no draws yet. Run it again with --resume to go on.")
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


def _warn_early(study: "Study") -> None:
    """A hopeless spectrum is the slowest to fit, so say that it is one before the wait."""
    from sofc_bayes.spectra.checks import check_spectrum

    for spectrum in study.spectra:
        checks = check_spectrum(*study.data(spectrum))
        if checks.drt.time_constants.size and not checks.usable:
            tell(f"{spectrum.name}: {checks.reason} The fit will give nothing to quote.")


def show_result(result: "Result", folder: Path) -> None:
    from sofc_bayes.analysis.cautions import GRAVE

    marks = {warning: str(number) for number, warning in enumerate(result.warnings, start=1)}
    for note in result.notes:
        tell(note)
    grave = list(dict.fromkeys(w.code for w in result.warnings if w.code in GRAVE))
    print(f"\n{result.name}" + f"  (do not quote these numbers: {', '.join(grave)})" * bool(grave))
    rows: list[tuple[str, ...]] = [
        (
            symbol_of(label),
            row.text.median,
            f"{row.text.lower} to {row.text.upper}",
            row.text.unit,
            row.determined_by,
            " ".join(marks[warning] for warning in result.warnings_on(label)),
        )
        for label, row in sorted(result.estimates.items(), key=lambda item: item[1].derived)
    ]
    if len(rows) > len(result.study.priors):
        rows.insert(len(result.study.priors), ("derived:", "", "", "", "", ""))
    header = (
        "parameter",
        "median",
        f"{percent(result.interval)} interval",
        "unit",
        "set by",
        "warning",
    )
    print_table(header, rows, right=[1])
    mixing = result.posterior.mixing.values()
    print(
        f"\n{'Converged' if result.converged else 'NOT CONVERGED'}: ESS "
        f"{min(m.ess for m in mixing):.0f}, R-hat {max(m.r_hat for m in mixing):.3f}, seed "
        f"{result.seed}. ln evidence {result.log_evidence:.2f} ± "
        f"{max(result.log_evidence_error, 0.01):.2f}.",
        flush=True,
    )
    for warning, number in marks.items():
        tell(f"Warning {number} ({warning.code}): {warning.message}")
    page = folder / "report.html"
    print(f"Open {page}" if page.exists() else f"Saved in {folder}")
