"""The one table of parameters. Labels, limits, units and the manual's tables come from it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

#: Which spectra of a joint fit share one value, unless the study says otherwise.
#: "gas" means the same gas, pressure and temperature.
Scope = Literal["cell", "temperature", "gas", "spectrum", "derived"]


@dataclass(frozen=True)
class Unit:
    """An SI unit, and the one that a laboratory prints: ``lab = si * scale + offset``."""

    si: str
    lab: str
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Parameter:
    """A named quantity. Values lie between ``lower`` and ``upper``."""

    name: str
    symbol: str
    latex: str
    unit: Unit
    scope: Scope
    meaning: str
    lower: float = 0.0
    upper: float = math.inf

    def to_lab(self, value: Any) -> Any:
        """Convert SI numbers to the laboratory unit."""
        return value * self.unit.scale + self.unit.offset


_ONE = Unit("", "")
_FRACTION = Unit("", "%", 100)
_ASR = Unit("ohm*m^2", "Ω cm²", 1e4)
_LENGTH = Unit("m", "µm", 1e6)
_TIME = Unit("s", "ms", 1e3)
_DIFFUSIVITY = Unit("m^2/s", "cm²/s", 1e4)
_PRESSURE = Unit("Pa", "kPa", 1e-3)
_RATE = Unit("A/m^3", "A/cm³", 1e-6)
_ENERGY = Unit("J/mol", "kJ/mol", 1e-3)

P = Parameter
# fmt: off
_TABLE = (
    P("lambda", "λ", r"\lambda", _ONE, "cell", "porosity over tortuosity of the support", upper=1),
    P("D_K_h", "D_K,h", r"D_\mathrm{K,h}", _DIFFUSIVITY, "cell",
      "effective Knudsen diffusivity of hydrogen"),
    P("pore_diameter", "d", "d", _LENGTH, "cell", "mean pore diameter of the support"),
    P("porosity", "ε", r"\varepsilon", _ONE, "cell", "porosity of the support", upper=1),
    P("sigma_i", "σ_i", r"\sigma_\mathrm{i}", Unit("S/m", "S/m"), "temperature",
      "ionic conductivity of the active layer"),
    P("C_dl", "C_dl", r"C_\mathrm{dl}", Unit("F/m^3", "F/cm³", 1e-6), "temperature",
      "volumetric double-layer capacitance"),
    P("b_h", "b_h", r"b_\mathrm{h}", Unit("V", "mV", 1e3), "temperature",
      "Tafel slope of hydrogen oxidation, per e-fold"),
    P("i_star", "i_*", "i_*", _RATE, "gas", "volumetric exchange current density"),
    P("beta", "β", r"\beta", _ONE, "temperature", "ratio of the two Tafel slopes, b_h/b_w"),
    P("E_sigma_i", "E_σ", r"E_\sigma", _ENERGY, "cell", "activation energy of sigma_i"),
    P("E_i_star", "E_i", "E_i", _ENERGY, "cell", "activation energy of i_star"),
    P("p_h_ref", "p_h,ref", r"p_\mathrm{h,ref}", _PRESSURE, "cell", "reference hydrogen pressure"),
    P("p_w_ref", "p_w,ref", r"p_\mathrm{w,ref}", _PRESSURE, "cell", "reference steam pressure"),
    P("viscosity", "μ", r"\mu", Unit("Pa*s", "µPa s", 1e6), "cell", "dynamic viscosity of the gas"),
    P("D_free", "D_free", r"D_\mathrm{free}", _DIFFUSIVITY, "cell",
      "hydrogen-steam diffusivity in free space"),
    P("R_hfr", "R_hfr", r"R_\mathrm{hfr}", _ASR, "spectrum", "series resistance"),
    P("L_cab", "L_cab", r"L_\mathrm{cab}", Unit("H", "nH", 1e9), "cell", "cable inductance"),
    P("R_conv", "R_conv", r"R_\mathrm{conv}", _ASR, "spectrum", "gas conversion resistance"),
    P("tau_conv", "τ_conv", r"\tau_\mathrm{conv}", _TIME, "spectrum", "gas conversion time"),
    P("R_cat", "R_cat", r"R_\mathrm{cat}", _ASR, "spectrum", "cathode resistance"),
    P("tau_cat", "τ_cat", r"\tau_\mathrm{cat}", _TIME, "spectrum", "cathode time constant"),
    P("n_cat", "n_cat", r"n_\mathrm{cat}", _ONE, "spectrum", "cathode arc exponent", upper=1),
    P("b_cat", "b_cat", r"b_\mathrm{cat}", Unit("V", "mV", 1e3), "cell",
      "Tafel slope of the cathode, per e-fold"),
    P("n_dl", "n_dl", r"n_\mathrm{dl}", _ONE, "cell", "exponent of the double layer", upper=1),
    P("order_h", "a_h", r"a_\mathrm{h}", _ONE, "cell", "reaction order in hydrogen", -math.inf),
    P("order_w", "a_w", r"a_\mathrm{w}", _ONE, "cell", "reaction order in steam", -math.inf),
    P("tanks", "N", "N", _ONE, "cell", "stirred tanks that make up the fuel channel", lower=1),
    P("channel_height", "h", "h", Unit("m", "mm", 1e3), "cell", "gas volume over the area"),
    P("oxygen", "y_O2", r"y_\mathrm{O_2}", _FRACTION, "spectrum",
      "oxygen mole fraction at the cathode", upper=1),
    P("noise", "noise", r"\mathrm{noise}", _FRACTION, "spectrum",
      "standard deviation of Re Z and of Im Z, over |Z|"),
    P("discrepancy", "δ", r"\delta", _FRACTION, "spectrum",
      "size of the arcs that the model lacks, over the width of the spectrum"),
    P("area", "S", "S", Unit("m^2", "cm²", 1e4), "cell", "active area"),
    P("support_thickness", "L", "L", _LENGTH, "cell", "thickness of the support"),
    P("active_thickness", "l_a", r"l_\mathrm{a}", _LENGTH, "cell", "thickness of the active layer"),
    P("temperature", "T", "T", Unit("K", "°C", 1, -273.15), "spectrum", "temperature"),
    P("pressure", "p", "p", _PRESSURE, "spectrum", "pressure in the anode chamber"),
    P("hydrogen", "y_H2", r"y_\mathrm{H_2}", _FRACTION, "spectrum",
      "hydrogen mole fraction at the inlet", upper=1),
    P("steam", "y_H2O", r"y_\mathrm{H_2O}", _FRACTION, "spectrum",
      "steam mole fraction at the inlet", upper=1),
    P("nitrogen", "y_N2", r"y_\mathrm{N_2}", _FRACTION, "spectrum",
      "nitrogen mole fraction at the inlet", upper=1),
    P("current_density", "J", "J", Unit("A/m^2", "mA/cm²", 0.1), "spectrum",
      "current density, positive in fuel-cell mode", lower=-math.inf),
    P("current", "I", "I", Unit("A", "A"), "spectrum",
      "current, positive in fuel-cell mode", lower=-math.inf),
    P("fuel_flow", "ṅ", r"\dot{n}", Unit("mol/s", "mmol/s", 1e3), "spectrum",
      "total gas flow to the anode"),
    P("permeability", "B_0", "B_0", Unit("m^2", "µm²", 1e12), "derived",
      "hydraulic permeability of the support"),
    P("tortuosity", "τ", r"\tau", _ONE, "derived", "tortuosity, porosity/lambda"),
    P("alpha_h", "α_h", r"\alpha_\mathrm{h}", _ONE, "derived", "transfer coefficient, RT/(b_h F)"),
    P("i_0", "i_0", "i_0", _RATE, "derived", "exchange current density at equilibrium"),
    P("R_ion", "R_ion", r"R_\mathrm{ion}", _ASR, "derived", "ionic resistance of the active layer"),
    P("R_ct", "R_ct", r"R_\mathrm{ct}", _ASR, "derived", "charge-transfer resistance"),
    P("C_s", "C_s", r"C_\mathrm{s}", Unit("F/m^2", "mF/cm²", 0.1), "derived",
      "double-layer capacitance per cell area"),
    P("R_tr", "R_tr", r"R_\mathrm{tr}", _ASR, "derived", "gas transport resistance of the support"),
    P("tau_tr", "τ_tr", r"\tau_\mathrm{tr}", _TIME, "derived", "gas transport time of the support"),
    P("R_pol", "R_pol", r"R_\mathrm{pol}", _ASR, "derived",
      "polarisation resistance, Z(0) − R_hfr"),
)
# fmt: on

PARAMETERS: dict[str, Parameter] = {parameter.name: parameter for parameter in _TABLE}

#: The parameters that people fit the model for.
ANODE = ("lambda", "D_K_h", "sigma_i", "C_dl", "b_h", "i_star")
#: The five numbers through which the closed form depends on the anode's parameters.
LUMPED = ("R_ion", "R_ct", "C_s", "R_tr", "tau_tr")
#: Tied by one equation: two are given and the third follows.
MICROSTRUCTURE = ("lambda", "D_K_h", "pore_diameter")
GASES = ("hydrogen", "steam", "nitrogen")


def make_label(name: str, spectrum: str | None) -> str:
    """``R_hfr[ocv]`` for a value that belongs to some spectra only, else the bare name."""
    return name if spectrum is None else f"{name}[{spectrum}]"


def split_label(label: str) -> tuple[str, str | None]:
    """The inverse of :func:`make_label`."""
    name, bracket, rest = label.partition("[")
    return name, rest[:-1] if bracket else None


def parameter_of(label: str) -> Parameter:
    """The table's row for a label such as ``lambda`` or ``R_hfr[ocv]``."""
    return PARAMETERS[split_label(label)[0]]


def symbol_of(label: str) -> str:
    """A label as it reads in a sentence: ``λ``, ``σ_i[ocv]``."""
    name, spectrum = split_label(label)
    return make_label(PARAMETERS[name].symbol, spectrum)
