"""Which spectra of a joint fit share one value of a parameter."""

from __future__ import annotations

from collections.abc import Mapping

from sofc_bayes.parameters import GASES, PARAMETERS
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.schema import Measurement, Model, Study

#: The conditions on which a parameter of each scope depends.
SCOPE_CONDITIONS = {
    "cell": (),
    "temperature": ("temperature",),
    "gas": ("temperature", "pressure", *GASES),
}
#: To which conditions in SI must agree, so that 97 % hydrogen and 3 % steam are the same gas.
_DECIMALS = {"temperature": 6, "pressure": 3, **dict.fromkeys(GASES, 12)}


def sharing_key(
    name: str, spectrum: Measurement, conditions: Mapping[str, float], model: Model, *, own: bool
) -> str | tuple[float, ...]:
    """Equal for the spectra that share a parameter, unless the study lists it under ``shared``.

    ``conditions`` are the spectrum's typical ones, with the inlet's gas. ``own`` says that the
    parameter is stated under this spectrum, or listed under ``per_spectrum``.
    """
    scope = PARAMETERS[name].scope
    if own or scope == "spectrum" or (name == "i_star" and spectrum.time is not None):
        return spectrum.name
    followed = "temperature" if name in model.arrhenius else None
    return tuple(
        round(conditions[k], _DECIMALS[k]) for k in SCOPE_CONDITIONS[scope] if k != followed
    )


def listed_under(study: Study, key: str) -> list[str]:
    """The names under ``shared`` or ``per_spectrum``."""
    return [word.text() for word in Node.of(study.document.get(key), key).words()]
