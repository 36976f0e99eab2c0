"""Pooling against comparing, and how the time and the memory of pooling grow with the cells."""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

import psutil

import sofc_bayes as sb
from benchmarks.campaign import write_campaign
from benchmarks.processes import measure


def fitted(folder: Path, cells: int) -> list[Path]:
    results = [folder / "results" / f"{index:03}" for index in range(cells)]
    write_campaign(folder, cells)
    for seed, result in enumerate(results):
        if not (result / "posterior.nc").exists():
            study = folder / "studies" / result.name / "study.yaml"
            sb.fit(study, seed=seed, ess=400, output=result, report=False)
    return results


def run(name: str, results: list[Path], output: Path) -> float:
    """Returns the processor's seconds, those of the workers included."""
    before = sum(psutil.Process().cpu_times()[2:4])
    command = [sys.executable, "-m", "sofc_bayes", name, *results, "-o", output / name]
    _, seconds, megabytes = measure(command)
    used = sum(psutil.Process().cpu_times()[2:4]) - before
    print(
        f"{name} {len(results):3} cells: {seconds:4.0f} s on the clock, {used:4.0f} s of the "
        f"processor, {megabytes:.0f} MB",
        flush=True,
    )
    return used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=100)
    parser.add_argument("--keep", type=Path, help="Work in this folder, and reuse its fits.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        results = fitted(folder, options.cells)
        *_, pooling = (run("pool", results[: options.cells // k], folder) for k in (4, 2, 1))
        print(f"Pooling takes {pooling / run('compare', results, folder):.2f} of comparing.")


if __name__ == "__main__":
    main()
