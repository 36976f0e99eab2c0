"""Run every example, and keep its summary and a few figures in results/examples."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import sofc_bayes as sb

EXAMPLES = Path(__file__).parent
KEPT = EXAMPLES.parent / "results" / "examples"
OF_A_FIT = ("summary.json", "summary.csv", "figures/nyquist.png", "figures/lambda_i_star.png")


def keep(source, names, example):
    (KEPT / example).mkdir(parents=True, exist_ok=True)
    for name in names:
        shutil.copy(source / name, KEPT / example)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, help="The folder of the measured DTU files.")
    data_dir = parser.parse_args().data_dir
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        sb.fit(EXAMPLES / "button_cell" / "study.yaml", seed=1, output=work / "button")
        keep(work / "button", [*OF_A_FIT, "figures/corner.png"], "button_cell")
        sb.fit(EXAMPLES / "whole_cell" / "study.yaml", seed=1, output=work / "whole")
        keep(work / "whole", OF_A_FIT[:3], "whole_cell")
        if data_dir:
            study = sb.load_study(EXAMPLES / "dtu" / "study.yaml", data_dir=data_dir)
            sb.fit(study, seed=1, output=work / "dtu")
            keep(work / "dtu", [*OF_A_FIT[:3], "figures/curves.png"], "dtu")
        sb.run_campaign(EXAMPLES / "campaign" / "campaign.yaml", output=work / "campaign", seed=1)
        keep(work / "campaign" / "comparison", ["summary.csv", "figures/forest.png"], "campaign")
    for script in ("paper_figures.py", "paper_warnings.py"):
        subprocess.run([sys.executable, EXAMPLES / script, KEPT / "paper"], check=True)


if __name__ == "__main__":
    main()
