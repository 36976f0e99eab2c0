"""From result folders to a comparison, and its folder."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from sofc_bayes._version import __version__
from sofc_bayes.analysis.assessment import check_interval
from sofc_bayes.analysis.cautions import Caution
from sofc_bayes.analysis.comparison.contrast import Contrast
from sofc_bayes.analysis.comparison.digest import digest
from sofc_bayes.analysis.comparison.grid import Named, arrange
from sofc_bayes.errors import InputError
from sofc_bayes.files import DAMAGED, publishing, recover
from sofc_bayes.report.comparison import sheets
from sofc_bayes.workflow.manifest import Manifest, Slot, failure_lines, read_manifest
from sofc_bayes.workflow.outputs import POSTERIOR, refuse_other_work
from sofc_bayes.workflow.result import Result, as_result

PAGE = "comparison.html"
Source = Result | str | PathLike[str]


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
        with publishing(folder, "comparison", [PAGE, "ranking.csv"]) as staging:
            sheets.write_sheets(self, staging)
            page.write_page(self, staging / PAGE)
        return folder / PAGE


def compare(
    results: Source | Iterable[Source],
    *more: Source,
    interval: float | None = None,
    output: str | PathLike[str] | None = None,
) -> Comparison:
    """Put results side by side: which cells differ, and what the priors decide.

    Each is a ``Result``, a result folder, a campaign's folder or a folder of results. Results of
    the same data are one cell. ``interval`` is that of the first result unless given. With
    ``output``, the comparison is also saved there.
    """
    given = [*([results] if isinstance(results, Result | str | PathLike) else results), *more]
    if interval is not None:
        check_interval(interval)
    if output is not None:
        refuse_other_work(Path(output), PAGE)
    sources = _without_repeats(each for source in given for each in _expand(source))
    if len(sources) < 2:
        cause = f"a comparison needs two results or more, and this gives {len(sources)}."
        raise InputError(f"{cause} Name the folders that `fit` or `campaign` wrote.")
    campaigns = [
        found for s in given if not isinstance(s, Result) and (found := read_manifest(Path(s)))
    ]
    comparison = _comparison([(s, _slot(s)) for s in sources], interval, campaigns)
    if output is not None:
        comparison.save(output)
    return comparison


def compare_campaign(folder: Path, manifest: Manifest) -> Comparison:
    sources = [(folder / slot.folder, slot) for slot in manifest.succeeded]
    return _comparison(sources, manifest.interval, [manifest])


def _comparison(
    sources: Sequence[tuple[Result | Path, Slot]],
    interval: float | None,
    campaigns: Sequence[Manifest],
) -> Comparison:
    """Results are read one at a time, and only a digest of each is kept."""
    named = []
    for source, slot in sources:
        result = as_result(source)
        interval = interval or result.interval
        if interval != result.interval:
            result = result.with_interval(interval)
        if isinstance(source, Path):
            named.append(Named(digest(result, str(source), _saved_warnings(source, result)), *slot))
        else:
            named.append(Named(digest(result), *slot))
    return Comparison(
        fits=tuple(arrange(named)),
        interval=interval or 0.95,
        name=" and ".join(dict.fromkeys(each.name for each in campaigns)),
        expected=tuple(dict.fromkeys(slot.prior_set for each in campaigns for slot in each.fits)),
        missing=tuple(failure_lines(entry for each in campaigns for entry in each.failed)),
    )


def _expand(source: Source, depth: int = 0) -> Iterator[Result | Path]:
    if isinstance(source, Result):
        yield source
        return
    if not isinstance(source, str | PathLike):
        raise InputError(f"a result or its folder is needed, not a {type(source).__name__}.")
    path = Path(source)
    if path.is_dir():
        recover(path)
    if manifest := read_manifest(path):
        folders = (path / slot.folder for slot in manifest.succeeded)
        yield from (folder for folder in folders if (folder / POSTERIOR).is_file())
    elif (path / POSTERIOR).is_file() or not path.is_dir():
        yield path.parent if path.name == POSTERIOR and path.is_file() else path
    elif not (path / PAGE).is_file():
        inner = sorted(p for p in path.glob("[!.]*") if p.is_dir()) if depth < 2 else []
        found = [each for folder in inner for each in _expand(folder, depth + 1)]
        yield from found or [path] * (depth == 0)  # Loading it then says what is wrong.


def _without_repeats(sources: Iterable[Result | Path]) -> list[Result | Path]:
    return list({s.resolve() if isinstance(s, Path) else s: s for s in sources}.values())


def _slot(source: Result | Path) -> Slot:
    """The names that a campaign gave this result, if it lies in one."""
    if isinstance(source, Path):
        path = source.resolve()
        manifest = read_manifest(path.parent.parent)
        for slot in manifest.fits if manifest else ():
            if slot.folder == f"{path.parent.name}/{path.name}":
                return slot
    return Slot("", "")


def _saved_warnings(folder: Path, result: Result) -> list[Caution] | None:
    """Those of summary.json, if this version wrote it for these very draws."""
    try:
        stored = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        marks = stored["seed"], stored["log_evidence"], stored["converged"]
        if marks != (result.seed, result.log_evidence, result.converged):
            return None
        if stored["versions"]["sofc-bayes"] != __version__:
            return None
        return [
            Caution(w["code"], w["message"], tuple(w["parameters"])) for w in stored["warnings"]
        ]
    except DAMAGED:
        return None
