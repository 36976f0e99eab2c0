"""Which conditions a quantity depends on, and whether two spectra were measured alike."""

from __future__ import annotations

from collections.abc import Iterable

from sofc_bayes.analysis.comparison.digest import Sweep
from sofc_bayes.parameters import GASES, NOISE, PARAMETERS
from sofc_bayes.study.sharing import SCOPE_CONDITIONS

#: What counts as the same: a difference within (absolute, in SI) + (relative) × the larger.
_TOLERANCES = {
    "temperature": (3.0, 0.0),
    "pressure": (0.0, 0.03),
    **dict.fromkeys(GASES, (0.001, 0.05)),
    "current_density": (10.0, 0.03),
}
#: Where the parameter table's scope does not tell.
_SCOPES = {
    **dict.fromkeys(("permeability", *NOISE), "cell"),
    **dict.fromkeys(("D_K_h", "R_hfr", "R_ion", "C_s", "alpha_h"), "temperature"),
    **dict.fromkeys(("i_0", "j_0", "penetration_depth", "viscosity", "D_free"), "gas"),
}


def depends_on(name: str) -> tuple[str, ...]:
    """The conditions that change a quantity in one and the same cell."""
    return SCOPE_CONDITIONS.get(_SCOPES.get(name, PARAMETERS[name].scope), tuple(_TOLERANCES))


def unlike(a: Sweep, b: Sweep, conditions: Iterable[str] = _TOLERANCES) -> list[str]:
    """Those of the conditions in which two spectra differ."""

    def differs(name: str) -> bool:
        (absolute, relative), x, y = _TOLERANCES[name], a.typical[name], b.typical[name]
        return abs(x - y) > absolute + relative * max(abs(x), abs(y))

    return list(filter(differs, conditions))
