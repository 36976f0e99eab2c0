"""The report of one result: report.html, figures/ and tables/."""

from __future__ import annotations

from pathlib import Path

from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.report.spreadsheets import write_correlations


def write_report(result: Assessment, folder: Path) -> None:
    write_correlations(result, folder / "tables" / "correlations.csv")
