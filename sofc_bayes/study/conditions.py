"""The gas, current and flow of one spectrum: complete, consistent and possible."""

from __future__ import annotations

from dataclasses import dataclass

from sofc_bayes.parameters import GASES, PARAMETERS
from sofc_bayes.physics.cell import stirred_tank_resistance
from sofc_bayes.physics.constants import FARADAY
from sofc_bayes.study.hints import CURRENTS
from sofc_bayes.study.layers import Layer, is_remainder
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.schema import Entry, Model
from sofc_bayes.study.statements import lognormal

#: Lets thirds pass when they are typed to four digits.
_SUM_TOLERANCE = 2e-4
_REQUIRED = (
    (("temperature",), "temperature: 800 degC"),
    (("pressure",), "pressure: 1 atm"),
    (("hydrogen", "steam"), "steam: 3 %"),
    (CURRENTS, "current_density: 0 mA/cm^2"),
)


@dataclass(frozen=True)
class Conditions:
    """Typical values in SI: the fixed ones, or the priors' medians. The gas is the inlet's."""

    temperature: float
    pressure: float
    gas: dict[str, float]
    current: float
    area: float
    flow: float | None

    @property
    def converted(self) -> float:
        """The share of the whole flow that the current turns from hydrogen into steam."""
        return self.current / (2 * FARADAY * self.flow) if self.flow else 0.0

    @property
    def mean_gas(self) -> dict[str, float]:
        """Hydrogen and steam midway between inlet and outlet."""
        half = self.converted / 2
        return {"hydrogen": self.gas["hydrogen"] - half, "steam": self.gas["steam"] + half}

    @property
    def at_inlet(self) -> dict[str, float]:
        return {"temperature": self.temperature, "pressure": self.pressure} | self.gas

    @property
    def at_anode(self) -> dict[str, float]:
        """What the transport coefficients depend on."""
        return self.at_inlet | self.mean_gas

    def conversion_prior(self, origin: str) -> Entry:
        """A prior for R_conv that spans plug flow (half a stirred tank) and a stirred tank."""
        assert self.flow is not None
        gas = self.mean_gas
        tank = stirred_tank_resistance(
            self.temperature, gas["hydrogen"], gas["steam"], self.flow / self.area
        )
        source = f"0.35 to 1.4 times the {tank * 1e4:.3g} Ω cm² of a stirred tank at this fuel flow"
        return Entry(lognormal(0.35 * tank, 1.4 * tank, PARAMETERS["R_conv"]), source, origin)


def settle_conditions(table: Layer, place: Node, model: Model, electrodes: int) -> Conditions:
    """Check one spectrum's conditions, and take the gas that is the remainder out of ``table``."""
    if missing := [need for need in _REQUIRED if not any(name in table for name in need[0])]:
        names = ", no ".join(" or ".join(names) for names, _ in missing)
        lines = ", ".join(f'"{example}"' for _, example in missing)
        raise place.error(f"this spectrum has no {names}. Add yours, in the form {lines}.")
    temperature, pressure = (table[name].entry.typical for name in ("temperature", "pressure"))
    gas_place = table["hydrogen" if "hydrogen" in table else "steam"].node
    gas = _settle_gas(table, gas_place, model)

    def typical(name: str) -> float:
        return table[name].at(temperature, pressure).typical

    area = typical("area")
    drive = "current" if "current" in table else "current_density"
    if electrodes == 2 and table[drive].entry.value != 0:
        raise table[drive].node.error(
            f"a symmetric cell (electrodes: 2) is modelled at open circuit only. Set {drive} to 0."
        )
    current = typical(drive) * (1 if drive == "current" else area)
    flow = typical("fuel_flow") if "fuel_flow" in table else None
    conditions = Conditions(temperature, pressure, gas, current, area, flow)
    _check_supply(conditions, table, gas_place)
    return conditions


def _settle_gas(table: Layer, place: Node, model: Model) -> dict[str, float]:
    declared = [name for name in GASES if name in table and is_remainder(table[name].node)]
    nitrogen = table["nitrogen"]
    if model.transport != "multicomponent" and (
        "nitrogen" in declared or nitrogen.entry.value != 0
    ):
        raise nitrogen.node.error(
            f'the {model.transport} model has no nitrogen. Set "transport: multicomponent" '
            'under "model:".'
        )
    given = {n: table[n].entry.typical for n in GASES if n in table and n not in declared}
    total = sum(given.values())
    if len(given) < 2:
        raise place.error("only one gas can be the remainder. Give the fractions of the other two.")
    if len(given) == 3:
        if uncertain := [n for n in GASES if not isinstance(table[n].entry.value, float)]:
            spare = "steam" if uncertain == ["hydrogen"] else "hydrogen"
            raise table[uncertain[0]].node.error(
                f"{uncertain[0]} is uncertain, so another gas must make up the difference. "
                f'Write "{spare}: remainder", or the same for another gas.'
            )
        if abs(total - 1) > _SUM_TOLERANCE:
            hint = ' If the rest is nitrogen, write "nitrogen: remainder".' if total < 1 else ""
            raise place.error(
                f"the gas fractions sum to {100 * total:.6g} %. Make them sum to 100 %.{hint}"
            )
        del given["hydrogen" if given["hydrogen"] else "steam"]
    elif total > 1 + 1e-9:
        raise place.error(
            f"{' and '.join(given)} sum to {100 * total:.6g} %. Keep them within 100 %."
        )
    (remainder,) = (name for name in GASES if name not in given)
    table.pop(remainder, None)
    gas = given | {remainder: 1 - sum(given.values())}
    # Rounded, so that 97 % hydrogen and 3 % steam are the same gas.
    return {name: max(round(gas[name], 12), 0.0) for name in GASES}


def _check_supply(conditions: Conditions, table: Layer, place: Node) -> None:
    fuel = "hydrogen" if conditions.current > 0 else "steam"
    used, supplied = abs(conditions.converted), conditions.gas[fuel]
    if used >= supplied > 0:
        raise table["fuel_flow"].node.error(
            f"the current would use {100 * used / supplied:.0f} % of the {fuel} in this flow, and "
            "utilisation must stay below 100 %. Check the flow, the current and its sign."
        )
    if conditions.mean_gas["steam"] <= 0:
        raise place.error(
            "the gas is perfectly dry, which makes the anode's resistance infinite. Give the "
            'steam that is really there ("steam: 3 %" from a bubbler, or a prior for a trace), '
            "or under load give fuel_flow, so that the current makes some."
        )
    if conditions.mean_gas["hydrogen"] <= 0:
        raise place.error(
            "the gas has no hydrogen, which makes the anode's resistance infinite. Give the "
            "hydrogen that is really there, or in electrolysis give fuel_flow, so that the "
            "current makes some."
        )
