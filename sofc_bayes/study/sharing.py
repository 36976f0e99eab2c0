"""Which measurements of a joint fit share one value of a parameter."""

from __future__ import annotations

from collections.abc import Mapping

from sofc_bayes.parameters import GASES, PARAMETERS
from sofc_bayes.study.schema import Measured, Study

#: The conditions on which a parameter of each scope depends.
SCOPE_CONDITIONS = {
    "cell": (),
    "temperature": ("temperature",),
    "gas": ("temperature", "pressure", *GASES),
}
#: To which conditions in SI must agree, so that 97 % hydrogen and 3 % steam are the same gas.
_DECIMALS = {"temperature": 6, "pressure": 3, **dict.fromkeys(GASES, 12)}


def sharing_key(
    study: Study, name: str, measured: Measured, conditions: Mapping[str, float], *, own: bool
) -> str | tuple[float, ...]:
    """Equal for the measurements that share a parameter, unless it is listed under ``shared``.

    ``conditions`` are the measurement's typical ones, with the inlet's gas. ``own`` says that the
    parameter is stated for this measurement.
    """
    row, model = PARAMETERS[name], study.model
    never_shared = name == "voltage_noise" or (row.of and row.scope == "spectrum")
    if own or never_shared or name in study.per_spectrum:
        return measured.name
    if model.whole_cell or (name in study.laws and name not in model.arrhenius):
        return ()
    if row.scope == "spectrum" or (name == "i_star" and measured.time is not None):
        return measured.name
    followed = "temperature" if name in model.arrhenius else None
    return tuple(
        round(conditions[k], _DECIMALS[k]) for k in SCOPE_CONDITIONS[row.scope] if k != followed
    )
