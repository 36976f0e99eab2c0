"""Whole commands: the README's example, more points, more spectra, and a spectrum under load."""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import sofc_bayes as sb
from benchmarks.processes import measure, unpack_release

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


def fit(study, seed, cache, *flags, source=None):
    """Seconds in all, seconds of sampling, and peak MB."""
    output = cache.with_name("out")
    command = [*COMMAND, "fit", study, "-o", output, "--overwrite", "--seed", seed, *flags]
    _, seconds, memory = measure(
        command, env=os.environ | {"SOFC_BAYES_CACHE": str(cache)}, cwd=source
    )
    return (
        seconds,
        json.loads((output / "summary.json").read_bytes())["seconds"]["sampling"],
        memory,
    )


def main():
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        loaded = synthetic(work / "loaded", LOADED)
        reported = {
            "the README's example": EXAMPLE / "study.yaml",
            "ten times the points": synthetic(work / "long", {}, points=610),
        }
        bare = {
            f"{count} spectra": synthetic(
                work / f"joint{count}", {}, *OTHERS[: count - 1], transport="multicomponent"
            )
            for count in (1, 3, 5)
        } | {
            "300 mA/cm2, cold cache": loaded,
            "300 mA/cm2, warm cache": loaded,
            "300 mA/cm2, no surrogate": synthetic(work / "exact", LOADED, surrogate=False),
        }
        print(f"--help takes {measure([*COMMAND, '--help'])[1]:.2f} s")
        fit(loaded, 0, work / "compiling", "--no-report")
        release = unpack_release(work / "release")
        example = release / "examples" / "button_cell" / "study.yaml"
        fit(example, 0, work / "compiling", source=release)
        # Each round runs every case, so that a change in the machine's speed touches them alike.
        rounds = [
            [fit(example, seed, work / f"cache{seed}", source=release)]
            + [fit(study, seed, work / f"cache{seed}") for study in reported.values()]
            + [fit(study, seed, work / f"cache{seed}", "--no-report") for study in bare.values()]
            for seed in (1, 2, 3)
        ]
        print(f"{'medians of three seeds':40}{'seconds':>9}{'sampling':>10}{'MB':>6}")
        titles = [
            "the example, by the first release",
            *reported,
            *(f"{title}, no report" for title in bare),
        ]
        for title, (seconds, sampling, memory) in zip(titles, np.median(rounds, 0), strict=True):
            print(f"{title:40}{seconds:9.1f}{sampling:10.1f}{memory:6.0f}")


if __name__ == "__main__":
    main()
