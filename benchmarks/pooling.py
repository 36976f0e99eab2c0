"""Pooling real fits: its coverage, and its time and memory beside those of comparing."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil

import sofc_bayes as sb
from benchmarks.campaign import TYPICAL, write_campaign
from benchmarks.processes import measure
from sofc_bayes.workflow.pooling import pool_cells, read_cells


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


def coverage(folder: Path, results: list[Path], most: int = 12) -> None:
    """Of batches that share no cell. The cells scatter by 15%, and the spectra leave much open."""
    conditions = sb.pool(results[:2]).conditions
    cells = read_cells(results, [result.name for result in results], conditions)
    for size in (3, 8, 30):
        hits = []
        for start in range(0, len(cells) - size, size)[:most]:
            *own, following = list(cells)[start : start + size + 1]
            batch = pool_cells({name: cells[name] for name in own}, {}, conditions, 0.95, "")
            truth = json.loads((folder / "studies" / following / "truth.json").read_text("utf-8"))
            for k in batch.parameters:
                found = batch.typical(k), batch.spread(k), batch.next_cell(k)
                known = TYPICAL[k], 0.15, truth["parameters"][k]
                hits.append([f.lower < x < f.upper for f, x in zip(found, known, strict=True)])
        shares = "{:.0%} for the typical value, {:.0%} for the spread, {:.0%} for the next cell"
        print(f"{size} cells, {len(hits)} intervals each:", shares.format(*np.mean(hits, axis=0)))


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
        coverage(folder, results)


if __name__ == "__main__":
    main()
