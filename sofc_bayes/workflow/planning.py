"""What to measure next, from a result."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike

from sofc_bayes.analysis.planning import ranking
from sofc_bayes.analysis.planning.rig import Rig
from sofc_bayes.workflow.result import Result, as_result


def plan(
    result: Result | str | PathLike[str],
    parameters: Sequence[str] | None = None,
    rig: Rig | None = None,
) -> ranking.Plan:
    """Rank further measurements by how much they would narrow the named parameters.

    ``result`` is a result or its folder. ``parameters`` default to those of the anode that the
    data do not fix yet, and ``rig`` says what can be measured.
    """
    return ranking.plan(as_result(result).posterior, parameters, rig)
