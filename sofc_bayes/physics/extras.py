"""What a cell adds in series with its anode. A new arc is one more entry of ``EXTRAS``."""

from __future__ import annotations

from dataclasses import dataclass

from sofc_bayes._types import Array, Values
from sofc_bayes.physics.constants import FARADAY, GAS_CONSTANT


@dataclass(frozen=True)
class Arc:
    """R / (1 + (iωτ)ⁿ), by the names of its parameters. Without an exponent, n is 1."""

    title: str
    resistance: str
    time: str
    exponent: str | None = None

    @property
    def parameters(self) -> tuple[str, ...]:
        return (self.resistance, self.time, *([self.exponent] if self.exponent else []))

    def numbers(self, values: Values) -> tuple[Array, Array, Array | float]:
        """R, τ and n."""
        exponent = values[self.exponent] if self.exponent else 1.0
        return values[self.resistance], values[self.time], exponent


EXTRAS = {
    "gas_conversion": Arc("gas conversion", "R_conv", "tau_conv"),
    "cathode": Arc("cathode", "R_cat", "tau_cat", "n_cat"),
}


def stirred_tank_resistance(
    temperature: float, hydrogen: float, steam: float, flow_per_area: float
) -> float:
    """Gas conversion resistance of a well-mixed anode chamber, Ω m². Plug flow has half of it.

    ``flow_per_area`` is the total molar flow over the cell's area, mol/(m² s).
    """
    return (
        GAS_CONSTANT * temperature * (1 / hydrogen + 1 / steam) / (4 * FARADAY**2 * flow_per_area)
    )
