"""How a value follows the conditions. A new law is one row of ``LAWS``.

Every law is a straight line in the logarithm of the value:

    ln(value here / value there) = coefficient × (variable here − variable there)

That serves a study's ``laws:``, whose coefficients are inferred; a prior that is stated at other
conditions; and the transport coefficients, whose laws come from kinetic theory.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sofc_bayes._types import Values
from sofc_bayes.parameters import CURRENTS, GASES, PARAMETERS
from sofc_bayes.physics.cell import mean_gas
from sofc_bayes.physics.constants import GAS_CONSTANT
from sofc_bayes.physics.gases import mixture_viscosity


class Law(NamedTuple):
    #: Of the conditions, with the inlet's gas.
    variable: Callable[[Values], Any]
    #: The conditions that it reads.
    reads: tuple[str, ...]
    #: The name of the coefficient, if a study can infer it; "{}" is the parameter's name.
    coefficient: str = ""
    #: A change of the variable that is worth a law. Smaller ones are a rig's wobble.
    least_change: float = 0.0
    #: The 95% range of the coefficient where no prior set gives one.
    usual: tuple[float, float] = (0.0, 0.0)
    #: As a methods paragraph names it.
    words: str = ""


def _partial_pressure(gas: str) -> Law:
    reads = ("pressure", *((gas,) if gas == "oxygen" else GASES))
    return Law(
        lambda c: np.log(c[gas] * c["pressure"]),
        reads,
        f"order_{{}}_{gas}",
        0.05,
        (-1, 1),
        f"a power of the {gas} pressure",
    )


def _log_viscosity(conditions: Values) -> Any:
    gas = {**conditions, **mean_gas(conditions)}
    return np.log(mixture_viscosity(gas["temperature"], [gas[name] for name in GASES]))


LAWS = {
    # The least change is 4 K at 800 °C.
    "temperature": Law(
        lambda c: -1 / (GAS_CONSTANT * c["temperature"]),
        ("temperature",),
        "E_{}",
        4e-7,
        (-4e4, 2e5),
        "an Arrhenius law",
    ),
    **{gas: _partial_pressure(gas) for gas in ("hydrogen", "steam", "oxygen")},
    # Its range is that of the change in the logarithm over the whole series.
    "time": Law(lambda c: c["time"], (), "rate_{}", 0.0, (-0.6, 0.6), "an exponential in time"),
    # Its variable is no condition but a parameter of each spectrum, departure_NAME.
    "scatter": Law(
        lambda c: c.get("departure", 0.0),
        (),
        "scatter_{}",
        np.inf,
        (0.003, 0.3),
        "a random scatter between spectra",
    ),
    "temperature_power": Law(lambda c: np.log(c["temperature"]), ("temperature",)),
    "pressure_power": Law(lambda c: np.log(c["pressure"]), ("pressure",)),
    "mixture_viscosity": Law(
        _log_viscosity, ("temperature", *GASES, *CURRENTS, "fuel_flow", "area")
    ),
}
#: Those that a study can name.
INFERRED = tuple(name for name, law in LAWS.items() if law.coefficient)


def coefficient_of(name: str, law: str) -> str:
    """Such as ``E_R_cat``, for R_cat and the temperature."""
    return LAWS[law].coefficient.format(name)


def log_factor(name: str, laws: Iterable[tuple[str, Any]], here: Values, there: Values) -> Any:
    """ln(value here / value there), for pairs of a law and its coefficient."""
    total: Any = 0.0
    for law, coefficient in laws:
        # An activated process speeds up on heating, so its resistance and its time fall.
        falls = law == "temperature" and PARAMETERS[name].unit.si in ("ohm*m^2", "s")
        step = LAWS[law].variable(here) - LAWS[law].variable(there)
        total = total + coefficient * (-step if falls else step)
    return total


def varied(conditions: Sequence[Values]) -> set[str]:
    """The laws whose variables differ between these typical conditions."""
    with np.errstate(all="ignore"):
        return {
            name
            for name in INFERRED
            if all(name in each for each in conditions)
            and np.ptp([LAWS[name].variable(each) for each in conditions]) > LAWS[name].least_change
        }
