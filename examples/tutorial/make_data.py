"""Write the synthetic spectra and the curve of the tutorial, and of examples/whole_cell."""

from pathlib import Path

import numpy as np

import sofc_bayes as sb

EXAMPLES = Path(__file__).parents[1]
FREQUENCY = np.geomspace(1e5, 0.1, 31)
NOISE, VOLTAGE_NOISE = 0.003, 0.001  # Of |Z|, and in volts.
GAS_CONSTANT = 8.314462618

#: The true cell, in SI, at 750 °C and 20% steam, in air, when new.
CELL = {
    "temperature": 1023.15,
    "steam": 0.2,
    "oxygen": 0.21,
    "pressure": 1e5,
    "current_density": 0.0,
    "fuel_flow": 2.974e-4,  # 24 Nl/h
    "area": 16e-4,
    "support_thickness": 400e-6,
    "active_thickness": 10e-6,
    "porosity": 0.32,
    "pore_diameter": 0.7e-6,
    "lambda": 0.11,
    "sigma_i": 0.4,
    "C_dl": 1e6,
    "n_dl": 0.9,
    "i_star": 2e8,
    "beta": 0.5,
    "order_h": 0.1,
    "order_w": 0.35,
    "tanks": 1.0,
    "channel_height": 0.8e-3,
    "R_hfr": 0.14e-4,
    "L_cab": 5e-9,
    "R_cat": 0.09e-4,
    "tau_cat": 1e-3,
    "n_cat": 0.85,
    "b_cat": 0.09,
}
#: Activation energies in J/mol, negative for what falls as the cell gets hotter.
ENERGIES = {"sigma_i": 80e3, "i_star": 110e3, "R_hfr": -70e3, "R_cat": -140e3, "tau_cat": -140e3}
OXYGEN_ORDER = -0.25
#: Per 1000 h. The anode does not age.
AGEING = {"R_hfr": 0.06, "R_cat": 0.15, "tau_cat": 0.15}
#: What varies in the batch, and the standard deviation of its logarithm.
SPREAD = {"R_hfr": 0.1, "R_cat": 0.1, "lambda": 0.05, "i_star": 0.1}
SERIES = {
    "750C": {},
    "750C-dry": {"steam": 0.04},
    "750C-oxygen": {"oxygen": 1.0},
    "800C-wet": {"temperature": 1073.15, "steam": 0.5},
}


def cell_at(hours=0.0, **conditions):
    cell = CELL | conditions
    warming = (1 / CELL["temperature"] - 1 / cell["temperature"]) / GAS_CONSTANT
    for name, energy in ENERGIES.items():
        cell[name] *= np.exp(energy * warming)
    for name in ("R_cat", "tau_cat"):
        cell[name] *= (cell["oxygen"] / CELL["oxygen"]) ** OXYGEN_ORDER
    for name, rate in AGEING.items():
        cell[name] *= np.exp(rate * hours / 1000)
    return cell


def write(path, headings, *columns):
    header = f"# Synthetic data, computed from a model.\n{headings}"
    rows = np.column_stack(columns)
    np.savetxt(path, rows, fmt="%.6g", delimiter=",", header=header, comments="", encoding="utf-8")


def write_spectrum(path, cell, rng):
    z = sb.cell_impedance(FREQUENCY, cell, extras=["cathode"]) / cell["area"]
    z += NOISE * abs(z) * (rng.standard_normal((len(z), 2)) @ [1, 1j])
    write(path, "frequency (Hz),Re(Z) (ohm),Im(Z) (ohm)", FREQUENCY, z.real, z.imag)


def write_curve(path, cell, rng):
    density = np.linspace(0, 7500, 11)
    volts = sb.cell_voltage(cell | {"current_density": density}, extras=["cathode"])
    volts += VOLTAGE_NOISE * rng.standard_normal(len(volts))
    write(path, "current (A),voltage (V)", density * cell["area"], volts)


def main():
    rng = np.random.default_rng(1)
    for name, conditions in SERIES.items():
        write_spectrum(EXAMPLES / "whole_cell" / f"{name}.csv", cell_at(**conditions), rng)
    write_curve(EXAMPLES / "whole_cell" / "iv.csv", cell_at(), rng)
    for hours in (0, 500, 1000, 2000):
        write_spectrum(EXAMPLES / "tutorial" / "ageing" / f"{hours}h.csv", cell_at(hours), rng)
    for name in "abcd":
        own = {key: CELL[key] * rng.lognormal(0, spread) for key, spread in SPREAD.items()}
        write_spectrum(EXAMPLES / "tutorial" / "batch" / f"{name}.csv", cell_at(**own), rng)


if __name__ == "__main__":
    main()
