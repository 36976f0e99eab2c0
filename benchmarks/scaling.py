"""Whole commands: the README's example, more points, more spectra, and a spectrum under load."""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import sofc_bayes as sb
from benchmarks.processes import measure

EXAMPLE = Path(__file__).parents[1] / "examples" / "button_cell"
COMMAND = (sys.executable, "-m", "sofc_bayes")
LOADED = {"current_density": "300 mA/cm2", "steam": 0.15}
OTHERS = [{"steam": 0.5}, {"pressure": "3 atm"}, {"steam": 0.2}, {"temperature": "750 degC"}]


def synthetic(folder, *spectra, points=61, **model):
    frequency = np.geomspace(1e5, 0.1, points)
    usual = {"temperature": "800 degC", "pressure": "1 atm", "steam": 0.042, "current_density": 0}
    usual |= {"frequency": frequency, "impedance": 1 / (1 + 1j * frequency), "unit": "ohm"}
    study = sb.make_study(
        name="synthetic",
        cell={
            "area": 1.54e-4,
            "support_thickness": 680e-6,
            "active_thickness": 15e-6,
            "porosity": 1,
        },
        spectra=[usual | spectrum for spectrum in spectra],
        model=model,
        priors=["literature", {"beta": 1 / 3}],
    )
    return sb.simulate(study, EXAMPLE / "truth.yaml", seed=1).save(folder)


def main():
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        environment = os.environ | {"SOFC_BAYES_CACHE": str(work / "cache")}

        def fit(title, study, *flags):
            command = [
                *COMMAND,
                "fit",
                study,
                "-o",
                work / "out",
                "--overwrite",
                "--seed",
                1,
                *flags,
            ]
            _, seconds, memory = measure(command, env=environment)
            sampling = json.loads((work / "out" / "summary.json").read_bytes())["seconds"][
                "sampling"
            ]
            if title:
                print(f"{title:40}{seconds:9.1f}{sampling:10.1f}{memory:6.0f}", flush=True)

        print(f"--help takes {measure([*COMMAND, '--help'])[1]:.2f} s")
        print(f"{'':40}{'seconds':>9}{'sampling':>10}{'MB':>6}")
        fit("", synthetic(work / "warm", LOADED | {"steam": 0.3}, points=12), "--no-report")
        fit("the README's example", EXAMPLE / "study.yaml")
        fit("ten times the points", synthetic(work / "long", {}, points=610))
        for count in (1, 3, 5):
            study = synthetic(
                work / f"joint{count}", {}, *OTHERS[: count - 1], transport="multicomponent"
            )
            fit(f"{count} spectra, no report", study, "--no-report")
        loaded = synthetic(work / "loaded", LOADED)
        fit("300 mA/cm2, cold cache, no report", loaded, "--no-report")
        fit("300 mA/cm2, warm cache, no report", loaded, "--no-report")
        fit(
            "300 mA/cm2, no surrogate, no report",
            synthetic(work / "exact", LOADED, surrogate=False),
            "--no-report",
        )


if __name__ == "__main__":
    main()
