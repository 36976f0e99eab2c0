"""Write the synthetic spectra and the studies of two batches of four cells."""

from pathlib import Path

import numpy as np

import sofc_bayes as sb

CONDITIONS = {"temperature": 1073.15, "pressure": 101325.0, "steam": 0.042, "current_density": 0.0}
KNOWN = {"support_thickness": 680e-6, "beta": 1 / 3, "b_h": 0.107}
#: In SI: close to the paper's button cell. Each cell's values scatter about these by SPREAD.
TYPICAL = {
    "active_thickness": 15e-6,
    "porosity": 0.45,
    "lambda": 0.076,
    "D_K_h": 0.8e-4,
    "sigma_i": 0.165,
    "C_dl": 3.4e6,
    "i_star": 150e6,
    "R_hfr": 0.27e-4,
}
BATCHES = {"old": TYPICAL, "new": TYPICAL | {"R_hfr": 0.15e-4}}
SPREAD, NOISE, INDUCTANCE = 0.08, 0.005, 400e-9 * 1.54e-4
HEADER = """# Synthetic data, computed from a model.
frequency (Hz),Re(Z) (ohm cm^2),Im(Z) (ohm cm^2)
"""
STUDY = """# Synthetic data, written by ../make_data.py.
cell: {area: 1.54 cm^2, support_thickness: 680 um}
model: {transport: multicomponent}
spectra:
  - {file: NAME.csv, temperature: 800 degC, pressure: 1 atm, steam: 4.2 %, current: 0 A}
"""


def main(folder: Path = Path(__file__).parent / "studies") -> None:
    frequency, rng = np.geomspace(1e5, 0.1, 61), np.random.default_rng(1)
    folder.mkdir(exist_ok=True)
    for name in (f"{batch}-{number}" for batch in BATCHES for number in range(1, 5)):
        own = {k: value * rng.lognormal(0, SPREAD) for k, value in BATCHES[name[:3]].items()}
        series = own.pop("R_hfr") + 2j * np.pi * frequency * INDUCTANCE
        anode = sb.anode_impedance(frequency, CONDITIONS | KNOWN | own, transport="multicomponent")
        z = 1e4 * (anode + series)
        z += NOISE * abs(z) * (rng.standard_normal((len(z), 2)) @ [1, 1j])
        (folder / f"{name}.yaml").write_text(STUDY.replace("NAME", name), encoding="utf-8")
        rows = (f"{f:.6g},{x.real:.6g},{x.imag:.6g}\n" for f, x in zip(frequency, z, strict=True))
        (folder / f"{name}.csv").write_text(HEADER + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main()
