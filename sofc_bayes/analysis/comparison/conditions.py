"""Which conditions a quantity depends on, and whether two spectra were measured alike."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from sofc_bayes.parameters import GASES, NOISE, PARAMETERS
from sofc_bayes.study.laws import LAWS
from sofc_bayes.study.sharing import SCOPE_CONDITIONS

#: What counts as the same: a difference within (absolute, in SI) + (relative) × the larger.
TOLERANCES = {
    "temperature": (3.0, 0.0),
    "pressure": (0.0, 0.03),
    **dict.fromkeys((*GASES, "oxygen"), (0.001, 0.05)),
    "current_density": (10.0, 0.03),
    "fuel_flow": (0.0, 0.05),
}


def depends_on(name: str) -> list[str]:
    """The conditions that change a quantity in one and the same cell."""
    row = PARAMETERS[name]
    scope = "cell" if name in NOISE else row.varies_with or row.scope
    theory = (condition for law, _ in row.theory for condition in LAWS[law].reads)
    named = {*SCOPE_CONDITIONS.get(scope, TOLERANCES), *theory}
    return [condition for condition in TOLERANCES if condition in named]


def unlike(
    a: Mapping[str, float], b: Mapping[str, float], conditions: Iterable[str] = TOLERANCES
) -> list[str]:
    """Those of the conditions in which two spectra differ. Flows are compared by area."""

    def differs(name: str) -> bool:
        x, y = (each[name] / (each["area"] if name == "fuel_flow" else 1) for each in (a, b))
        absolute, relative = TOLERANCES[name]
        return abs(x - y) > absolute + relative * max(abs(x), abs(y))

    return [name for name in conditions if name in a and name in b and differs(name)]
