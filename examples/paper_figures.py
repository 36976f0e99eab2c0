"""Redraw the computed figures of A. Kulikovsky, arXiv:2501.07932.

Run it as ``python examples/paper_figures.py [FOLDER]``.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import sofc_bayes as sb

#: The paper's base cell at 20 mA/cm², in SI.
CELL = {
    "temperature": 1073.0,
    "pressure": 1e5,
    "hydrogen": 0.85,
    "current_density": 200.0,
    "support_thickness": 1e-3,
    "active_thickness": 15e-6,
    "lambda": 0.033,
    "pore_diameter": 0.96e-6,
    "sigma_i": 0.1,
    "C_dl": 2e6,
    "i_star": 1e8,
    "b_h": 0.1,
    "beta": 1 / 3,
    "viscosity": 2e-5,
    "D_free": 8.154e-4,
}
FREQUENCY = np.logspace(-2, 6, 321)
STYLES = ({"color": "#0072B2", "linestyle": "-"}, {"color": "#D55E00", "linestyle": "--"})


def impedance(frequency=FREQUENCY, anode="analytical", transport="dusty_gas", **changes):
    """In Ω cm²."""
    return 1e4 * sb.anode_impedance(frequency, CELL | changes, anode, transport=transport)


def transport_term(frequency=FREQUENCY, **options):
    """The support's share of the closed form: what is lost when it has no thickness."""
    return impedance(frequency, **options) - impedance(
        frequency, support_thickness=1e-15, **options
    )


def compare(panels, title, spectra):
    """Two spectra, by label, in a Nyquist plot and against frequency."""
    nyquist, bode = panels
    for (label, z), style in zip(spectra.items(), STYLES, strict=True):
        nyquist.plot(z.real, -z.imag, label=label, **style)
        bode.semilogx(FREQUENCY, -z.imag, **style)
    nyquist.set(xlabel="Re Z (Ω cm²)", ylabel="−Im Z (Ω cm²)")
    nyquist.set(xlim=(0, 0.75), ylim=(0, 0.45), aspect="equal")
    nyquist.set_title(title, loc="left")
    nyquist.legend(frameon=False, ncols=2, loc="upper left")
    bode.set(xlabel="Frequency (Hz)", ylabel="−Im Z (Ω cm²)")


def canvas(rows=1, columns=2):
    figure = Figure(figsize=(4.6 * columns, 3.2 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns)


def analytical_against_numerical():
    figure, rows = canvas(rows=2)
    for panels, milliamps in zip(rows, (1, 20), strict=True):
        spectra = {
            anode: impedance(anode=anode, current_density=10.0 * milliamps)
            for anode in ("numerical", "analytical")
        }
        compare(panels, f"{milliamps} mA/cm²", spectra)
    return figure


def isobaric_against_full():
    figure, panels = canvas()
    spectra = {
        "full dusty gas": impedance(anode="numerical"),
        "isobaric": impedance(anode="numerical", transport="isobaric"),
    }
    compare(panels, "Numerical model, 20 mA/cm²", spectra)
    return figure


def resistance_against_pore_diameter():
    figure, axes = canvas(columns=1)
    microns = np.geomspace(0.2, 5, 100)
    models = {"full dusty gas": "dusty_gas", "isobaric": "isobaric"}
    for (label, transport), style in zip(models.items(), STYLES, strict=True):
        R_tr = transport_term(0.0, transport=transport, pore_diameter=1e-6 * microns).real
        axes.plot(microns, R_tr, label=label, **style)
    axes.set(xlabel="Mean pore diameter (µm)", ylabel=r"$R_\mathrm{tr}$ (Ω cm²)", xlim=0, ylim=0)
    axes.set_title("Closed form, 20 mA/cm²", loc="left")
    axes.legend(frameon=False)
    return figure


def warburg_against_transport_term():
    figure, (whole, corner) = canvas()
    spectra = {"transport term": transport_term(), "Warburg": transport_term(transport="warburg")}
    for axes in (whole, corner):
        for (label, z), style in zip(spectra.items(), STYLES, strict=True):
            axes.plot(z.real, -z.imag, label=label, **style)
        axes.set(xlabel="Re Z (Ω cm²)", ylabel="−Im Z (Ω cm²)", aspect="equal")
    whole.set(xlim=(-0.02, 0.31), ylim=(0, 0.2))
    whole.set_title("Closed form, 20 mA/cm²", loc="left")
    whole.legend(frameon=False, ncols=2, loc="upper left")
    corner.set(xlim=(-0.016, 0.05), ylim=(0, 0.04))
    corner.set_title("Its high-frequency end", loc="left")
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default="results/examples/paper")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for draw in (
        analytical_against_numerical,
        isobaric_against_full,
        resistance_against_pore_diameter,
        warburg_against_transport_term,
    ):
        path = folder / f"{draw.__name__}.png"
        draw().savefig(path, dpi=100)
        print(path)


if __name__ == "__main__":
    main()
