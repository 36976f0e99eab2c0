"""The two warnings of A. Kulikovsky, arXiv:2501.07932, as posteriors.

One synthetic spectrum of the paper's button cell is fitted three times: with the model that made
it, with the isobaric model, and with a Warburg element for the support.

Run it as ``python examples/paper_warnings.py [FOLDER]``.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import sofc_bayes as sb

STYLES = {
    "dusty_gas": {"color": "#0072B2", "linestyle": "-"},
    "isobaric": {"color": "#E69F00", "linestyle": "--"},
    "warburg": {"color": "#009E73", "linestyle": "-."},
}
#: The quantity, its axis label, its factor from SI, and the reduced model that distorts it.
PANELS = (
    ("lambda", r"$D_\mathrm{m} = \lambda D_\mathrm{free}$ (cm²/s)", 8.154, "isobaric"),
    ("sigma_i", r"$\sigma_\mathrm{i}$ (S/m)", 1.0, "warburg"),
)
TRUTH = {"lambda": 0.0761, "sigma_i": 0.165}


def fit(spectrum, transport):
    conditions = {"temperature": 1073, "pressure": "1 atm", "steam": "4.2 %", "current": 0}
    study = sb.make_study(
        name=transport,
        cell={"area": "1.54 cm^2", "support_thickness": "680 um"},
        model={"transport": transport},
        spectra=[{"spectrum": spectrum, **conditions}],
        priors=["kulikovsky2025"],
    )
    return sb.fit(study, seed=1)


def draw(results):
    figure = Figure(figsize=(8, 3), layout="constrained")
    for axes, (name, label, scale, reduced) in zip(figure.subplots(1, 2), PANELS, strict=True):
        for transport in ("dusty_gas", reduced):
            counts, edges = np.histogram(scale * results[transport].draws[name], bins=30)
            axes.stairs(counts / counts.max(), edges, label=transport, lw=1.5, **STYLES[transport])
        axes.axvline(scale * TRUTH[name], color="black", lw=0.8, ls=":", label="truth")
        axes.set(xlabel=label, ylabel="Posterior density (scaled)", ylim=(0, 1.3), yticks=[])
        axes.legend(ncols=3, loc="upper center", facecolor="white", edgecolor="none", framealpha=1)
    figure.suptitle("A synthetic spectrum under reduced transport models", fontsize="medium")
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default="results/examples/paper")
    folder = parser.parse_args().folder
    (spectrum,) = sb.read_spectra(Path(__file__).parent / "button_cell" / "button.csv")
    results = {transport: fit(spectrum, transport) for transport in STYLES}
    for transport, result in results.items():
        values = ", ".join(f"{name} = {result.estimates[name].text}" for name in TRUTH)
        print(f"{transport}: {values}; warnings: {[w.code for w in result.warnings]}")
    folder.mkdir(parents=True, exist_ok=True)
    draw(results).savefig(folder / "reduced_models.png", dpi=100)


if __name__ == "__main__":
    main()
