"""From result folders to a comparison, and its folder."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from sofc_bayes.analysis.assessment import check_interval
from sofc_bayes.analysis.cautions import Caution
from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.analysis.comparison.digest import Digest, digest
from sofc_bayes.analysis.comparison.grid import Named, arrange
from sofc_bayes.errors import InputError
from sofc_bayes.files import publishing
from sofc_bayes.report.comparison import sheets
from sofc_bayes.workflow import sources
from sofc_bayes.workflow.manifest import Manifest, Slot, failure_lines
from sofc_bayes.workflow.outputs import refuse_other_work
from sofc_bayes.workflow.result import Result, as_result
from sofc_bayes.workflow.sources import Source

PAGE = "comparison.html"


@dataclass(frozen=True, eq=False)
class Comparison(Contrast):
    """What ``compare`` returns. Its tables are those of its CSV files, in laboratory units."""

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.cells)} cells under {len(self.prior_sets)} prior sets>"

    def summary(self) -> pd.DataFrame:
        """A row for each cell, prior set and parameter, with its unit and interval."""
        return self.table("summary")

    def table(self, name: str) -> pd.DataFrame:
        """One of "summary", "shifts", "differences", "ratios" and "ranking"."""
        if name not in sheets.SHEETS:
            raise InputError(
                f'there is no table "{name}". Choose from: {", ".join(sheets.SHEETS)}.'
            )
        header, rows = sheets.SHEETS[name]
        return pd.DataFrame(list(rows(self)), columns=header.split())

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the page, figures and tables, in place of any earlier comparison there."""
        from sofc_bayes.report.comparison import page  # Loads Matplotlib.

        folder = Path(folder)
        refuse_other_work(folder, PAGE)
        with (
            publishing(folder, "comparison", [PAGE, "ranking.csv"]) as staging,
            sources.mapper_for(len(self.fits)) as mapper,
        ):
            sheets.write_sheets(self, staging)
            page.write_page(self, staging / PAGE, mapper)
        return folder / PAGE


def compare(
    results: Source | Iterable[Source],
    *more: Source,
    interval: float | None = None,
    output: str | PathLike[str] | None = None,
) -> Comparison:
    """Put results side by side: which cells differ, and what the priors decide.

    Args:
        results: Each is a ``Result``, a result folder, a campaign's folder or a folder of results.
            Results of the same data are one cell.
        *more: Further results.
        interval: The probability of the intervals; by default the first result's.
        output: A folder in which to save the comparison.

    Returns:
        The comparison, whose tables are in laboratory units.

    Examples:
        >>> ratios = sb.compare("results/batch").table("ratios")
    """
    given = [*sources.as_list(results), *more]
    if interval is not None:
        check_interval(interval)
    if output is not None:
        refuse_other_work(Path(output), PAGE)
    found = sources.find_results(given)
    if len(found) < 2:
        cause = f"a comparison needs two results or more, and this gives {len(found)}."
        raise InputError(f"{cause} Name the folders that `fit` or `campaign` wrote.")
    slots, interval = list(map(sources.slot_of, found)), interval or as_result(found[0]).interval
    comparison = _comparison(found, slots, interval, sources.campaigns_among(given))
    if output is not None:
        comparison.save(output)
    return comparison


def compare_campaign(folder: Path, manifest: Manifest) -> Comparison:
    found = [folder / slot.folder for slot in manifest.succeeded]
    return _comparison(found, manifest.succeeded, manifest.interval, [manifest])


def _comparison(
    found: Sequence[Result | Path],
    slots: Sequence[Slot],
    interval: float,
    campaigns: Sequence[Manifest],
) -> Comparison:
    """Only a digest of each result is kept."""
    digests = sources.read_each(partial(_digest, interval), found)
    named = [
        Named(replace(each, source=str(source)) if isinstance(source, Path) else each, *slot)
        for each, source, slot in zip(digests, found, slots, strict=True)
    ]
    return Comparison(
        fits=tuple(arrange(named)),
        interval=interval,
        name=" and ".join(dict.fromkeys(each.name for each in campaigns)),
        expected=tuple(dict.fromkeys(slot.prior_set for each in campaigns for slot in each.fits)),
        missing=tuple(failure_lines(entry for each in campaigns for entry in each.failed)),
    )


def _digest(interval: float, result: Result, warnings: Sequence[Caution]) -> Digest:
    return digest(
        result if interval == result.interval else result.with_interval(interval), warnings
    )
