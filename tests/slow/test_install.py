"""A wheel, and an install from git, each fit a whole cell from outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_fresh_install_runs_the_example(source, tmp_path):
    def run(*command):
        environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)

    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(programs / "pip", "wheel", "--quiet", "--no-deps", ROOT)
        (package,) = tmp_path.glob("*.whl")
    run(programs / "pip", "install", "--quiet", package)
    shutil.copytree(ROOT / "examples" / "whole_cell", tmp_path / "cell")
    run(programs / "sofc-bayes", "fit", "cell/study.yaml", "--seed", "1")
    folder = tmp_path / "results" / "whole-cell"
    assert json.loads((folder / "summary.json").read_bytes())["converged"]
    assert (folder / "report.html").stat().st_size > 100_000
