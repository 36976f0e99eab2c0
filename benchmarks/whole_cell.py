"""CPU time of whole-cell fits, beside what the first release takes for far less.

    python -m benchmarks.whole_cell [NAME...]

The release comes from git. The measured cells are read from ../shared, and left out without it.
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from ruamel.yaml import YAML

import sofc_bayes as sb
from benchmarks.processes import measure, unpack_release
from sofc_bayes.model.observations import observations
from sofc_bayes.model.problem import CellProblem
from sofc_bayes.study.writing import write_study

SERIES = Path(__file__).parents[1] / "tests" / "data" / "series"
MEASURED = Path(__file__).parents[2] / "shared" / "measured"
#: The model that the release's init wrote.
FREE_ARCS = {"transport": "multicomponent", "extras": ["gas_conversion", "cathode"]}
FREE_ARCS |= {"discrepancy": True, "uneven_noise": True}
FIT = """
import json, sys, time
import sofc_bayes as sb
study = sb.load_study(sys.argv[1])
began = []
def progress(stage, share):
    if not began and stage != "Loading the model":
        began.append(time.process_time())
result = sb.fit(study, seed=1, workers=1, progress=progress)
print(json.dumps([time.process_time() - began[0], result.converged]))
"""


def document(path, **changes):
    """A study file's keys, with paths that hold from anywhere."""
    keys = YAML(typ="safe").load(path)
    for item in (*keys["spectra"], *keys.get("curves", ())):
        item["file"] = str(path.parent / item["file"])
    return keys | changes


def for_the_release(keys, count):
    def without_oxygen(conditions):
        return {key: value for key, value in conditions.items() if key != "oxygen"}

    cell = {k: v for k, v in without_oxygen(keys["cell"]).items() if k != "pore_diameter"}
    return {
        "cell": cell,
        "model": FREE_ARCS,
        "spectra": [*map(without_oxygen, keys["spectra"][:count])],
    }


def simulated(keys, folder):
    """These conditions, with new synthetic data from the series' truth."""
    truth = json.loads((SERIES / "truth.json").read_text("utf-8")) | {"noise": 0.002}
    spectra = [spectrum | {"name": f"s{k}"} for k, spectrum in enumerate(keys["spectra"])]
    study = sb.make_study(**keys | {"spectra": spectra})
    values = {k: truth.get(k, prior.median) for k, prior in study.priors.items()}
    return write_study(sb.simulate(study, values | {"discrepancy": 0.007}, seed=1).study, folder)


def studies(work):
    """By name: the study's keys or file, and whether the release fits it."""
    series = document(SERIES / "study.yaml")
    loaded = [s | {"current_density": "400 mA/cm2"} for s in series["spectra"][:7:6]]
    found = {
        "release-3": (for_the_release(series, 3), True),
        "series-12": (series, False),
        "series-48": (simulated(series | {"spectra": 4 * series["spectra"]}, work / "48"), False),
        "loaded-10": (
            simulated(series | {"spectra": series["spectra"][:8] + loaded}, work / "10"),
            False,
        ),
    }
    if MEASURED.is_dir():
        dtu = document(MEASURED / "cells" / "dtu.yaml")
        found["release-dtu"] = for_the_release(dtu, 1), True
        found["dtu-spectrum"] = dtu | {"curves": []}, False
        found["dtu"] = dtu, False
        found["epfl"] = document(MEASURED / "cells" / "epfl.yaml"), False
    return found


def gain_of_the_cheap_model(path):
    study, seconds = sb.load_study(path), []
    exact = observations(study)
    for models in (exact, [model.approximate() for model in exact]):
        problem = CellProblem(models)
        points = problem.from_normal(
            0.2 * np.random.default_rng(0).standard_normal((200, problem.dimensions))
        )
        problem.log_prob(points[:2])
        began = time.process_time()
        problem.log_prob(points)
        seconds.append(time.process_time() - began)
    return seconds[0] / seconds[1]


def main():
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        release, seconds = unpack_release(work / "release"), {}
        for title, (study, is_old) in studies(work).items():
            if sys.argv[1:] and title not in sys.argv[1:]:
                continue
            path = study if isinstance(study, Path) else work / f"{title}.yaml"
            if path is not study:
                path.write_text(json.dumps(study), "utf-8")
            environment = os.environ | {"SOFC_BAYES_CACHE": str(work / "cache")}
            environment["PYTHONPATH"] = str(release if is_old else Path(sb.__file__).parents[1])
            for run in (title, f"{title}, cached")[: 1 + (title == "loaded-10")]:
                output, _, memory = measure(
                    [sys.executable, "-c", FIT, path], env=environment, cwd=work
                )
                seconds[run], converged = json.loads(output)
                base = seconds.get("release-dtu" if title.startswith("dtu") else "release-3")
                ratio = f"{seconds[run] / base:.2f} of the release" if base and not is_old else ""
                print(
                    f"{run:18}{seconds[run]:6.0f} s{memory:6.0f} MB  {converged=}  {ratio}",
                    flush=True,
                )
            if title in ("loaded-10", "epfl"):
                print(f"  the cheap model is {gain_of_the_cheap_model(path):.0f} times as fast")


if __name__ == "__main__":
    main()
