"""Write the synthetic spectra of the three cells, beside their studies."""

from pathlib import Path

import numpy as np

import sofc_bayes as sb

NOISE = 0.005
#: In SI: close to the paper's button cell.
STANDARD = {
    "temperature": 1073.15,
    "pressure": 101325.0,
    "steam": 0.042,
    "current_density": 0.0,
    "support_thickness": 680e-6,
    "active_thickness": 15e-6,
    "porosity": 0.45,
    "lambda": 0.076,
    "D_K_h": 0.8e-4,
    "sigma_i": 0.165,
    "C_dl": 3.4e6,
    "b_h": 0.107,
    "i_star": 150e6,
    "beta": 1 / 3,
}
R_HFR, INDUCTANCE = 0.27e-4, 400e-9 * 1.54e-4
CELLS = {"standard": STANDARD, "twin": STANDARD, "thin": STANDARD | {"active_thickness": 7.5e-6}}


def main(folder: Path = Path(__file__).parent / "studies") -> None:
    frequency, rng = np.geomspace(1e5, 0.1, 61), np.random.default_rng(1)
    for name, truth in CELLS.items():
        anode = sb.anode_impedance(frequency, truth, transport="multicomponent")
        z = 1e4 * (anode + R_HFR + 2j * np.pi * frequency * INDUCTANCE)
        z += NOISE * abs(z) * (rng.standard_normal((len(z), 2)) @ [1, 1j])
        np.savetxt(
            folder / f"{name}.csv",
            np.column_stack([frequency, z.real, z.imag]),
            fmt="%.6g",
            delimiter=",",
            header="# Synthetic data, computed from a model.\n"
            "frequency (Hz),Re(Z) (ohm cm^2),Im(Z) (ohm cm^2)",
            comments="",
            encoding="utf-8",
        )


if __name__ == "__main__":
    main()
