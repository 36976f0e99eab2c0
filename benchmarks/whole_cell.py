"""CPU time of whole-cell fits on one core, saved without the report, and whether seeds agree.

    python -m benchmarks.whole_cell [--seeds N] [NAME...]

Each fit has a new process and an empty cache. The measured cells are read from ../shared, and are
left out without it.
"""

import argparse
import json
import os
import sys
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
from ruamel.yaml import YAML

import sofc_bayes as sb
from benchmarks.processes import measure
from sofc_bayes.study.writing import write_study

MEASURED = Path(__file__).parents[2] / "shared" / "measured"
FIT = """
import sys, time
import sofc_bayes as sb
result = sb.fit(sys.argv[1], seed=int(sys.argv[2]), workers=1)
result.save(sys.argv[3], report=False)
print(time.process_time())
"""
#: What a user who knows little of the rig might write for a lone spectrum.
UNKNOWN_RIG = {
    "support_thickness": {"distribution": "lognormal", "interval": [200, 1000], "unit": "um"},
    "steam": {"distribution": "lognormal", "interval": [3, 60], "unit": "%"},
    "fuel_flow": {"distribution": "lognormal", "interval": [30, 1000], "unit": "sccm"},
    "temperature": "750 degC",
    "pressure": "1 atm",
    "current": "0 A",
}
#: By name: a lone spectrum's file and keys, and what is known or assumed of its cell.
LONE = {
    "lone-dtu": ("757C_50H2_100O2_EIS.csv", {"unit": "ohm m2"}, {"area": "16 cm^2", "oxygen": 1}),
    "lone-button": ("eis_button_sofc_with_title.csv", {}, {"area": "0.5 cm^2"}),
    "lone-planar": ("eis_planar_sofc1.csv", {"unit": "ohm"}, {"area": "100 cm^2"}),
    "lone-no-arc": (
        "eis_planar_mess.ism",
        {},
        {"area": "100 cm^2", "current": "39.5 A"}
        | {"fuel_flow": {"distribution": "lognormal", "interval": [400, 4000], "unit": "sccm"}},
    ),
} | {
    f"lone-epfl-{day}": (
        f"epfl_day{day}.txt",
        {"frequency_range": ["0.02 Hz", "50 kHz"]},
        {"area": "12.56 cm^2", "current": "5.029 A", "temperature": "780 degC", "oxygen": 0.15},
    )
    for day in (1, 3, 4)
}


def document(path):
    """A study file's keys, with paths that hold from anywhere."""
    keys = YAML(typ="safe").load(path)
    for item in (*keys["spectra"], *keys.get("curves", ())):
        item["file"] = str(path.parent / item["file"])
    return keys


def ageing(folder, count, current_density, wander=0.0):
    """A synthetic cell that is measured every five hours. Its current wanders by this share."""
    currents = current_density * np.random.default_rng(2).normal(1, wander, count)
    frequency = np.geomspace(1e5, 0.1, 61)
    sweep = {"frequency": frequency, "impedance": 1 / (1 + 1j * frequency), "unit": "ohm cm2"}
    cell = {"area": "16 cm^2", "support_thickness": "300 um", "fuel_flow": "24 Nl/h"}
    cell |= {"temperature": "750 degC", "pressure": "1 atm", "steam": 0.5}
    study = sb.make_study(
        name="ageing",
        cell=cell,
        model={"whole_cell": True},
        spectra=[
            sweep | {"name": f"s{k}", "time": f"{5 * k} h", "current_density": current}
            for k, current in enumerate(currents.tolist())
        ],
    )
    z = np.random.default_rng(1).normal(0, 0.5, len(study.priors))
    truth = {k: float(p.from_normal(x)) for (k, p), x in zip(study.priors.items(), z, strict=True)}
    return write_study(sb.simulate(study, truth | {"noise": 0.003}, seed=1).study, folder)


def studies(work):
    """By name, a function that gives the study's keys or its file."""
    makers = {
        "ageing-200": lambda: ageing(work / "open", 200, 0.0),
        "ageing-200-loaded": lambda: ageing(work / "loaded", 200, 3000.0, wander=0.001),
    }
    if not MEASURED.is_dir():
        return makers
    dtu = document(MEASURED / "cells" / "dtu.yaml")
    without_pores = dtu | {"cell": {k: v for k, v in dtu["cell"].items() if k != "pore_diameter"}}
    keys = {"dtu": dtu, "dtu-no-pores": without_pores}
    keys["epfl"] = document(MEASURED / "cells" / "epfl.yaml")
    for name, (file, spectrum, cell) in LONE.items():
        spectra = [{"file": str(MEASURED / file), **spectrum}]
        keys[name] = {"cell": UNKNOWN_RIG | cell, "model": {"whole_cell": True}, "spectra": spectra}
    return {name: lambda each=each: each for name, each in keys.items()} | makers


def difference(first, second):
    """The largest of two results' differences in a quantile, in standard errors."""
    worst = 0.0
    for label in first.study.priors:
        variance = sum(1 / result.posterior.mixing[label].ess for result in (first, second))
        for p in (0.05, 0.5, 0.95):
            share = np.mean(second.draws[label] < np.quantile(first.draws[label], p))
            worst = max(worst, abs(share - p) / np.sqrt(p * (1 - p) * variance))
    return worst


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for name, make in studies(work).items():
            if options.names and name not in options.names:
                continue
            if not isinstance(path := make(), Path):
                keys, path = path, work / f"{name}.yaml"
                path.write_text(json.dumps(keys), "utf-8")
            results = []
            for seed in range(1, options.seeds + 1):
                output = work / f"{name}-{seed}"
                environment = os.environ | {"SOFC_BAYES_CACHE": f"{output}-cache"}
                command = [sys.executable, "-c", FIT, path, seed, output]
                seconds, _, memory = measure(command, env=environment)
                results.append(result := sb.load_result(output))
                print(
                    f"{name:18} seed {seed}{float(seconds):6.0f} s{memory:6.0f} MB  converged: "
                    f"{result.converged}  ln evidence {result.log_evidence:.2f}",
                    flush=True,
                )
            if len(results) > 1:
                worst = max(difference(*pair) for pair in combinations(results, 2))
                print(f"{name:18} the seeds differ by at most {worst:.1f} standard errors")


if __name__ == "__main__":
    main()
