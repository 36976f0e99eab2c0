"""The public interface as data. Run as a module, it records the present one in interface.json."""

import dataclasses
import inspect
import json
from pathlib import Path

import typer.main

import sofc_bayes as sb
from sofc_bayes.cli import app
from sofc_bayes.parameters import PARAMETERS
from sofc_bayes.study.hints import FILE_KEYS, STUDY_KEYS
from sofc_bayes.study.schema import Model

RECORD = Path(__file__).with_name("interface.json")
#: The members that the manual names. Any others are private.
MEMBERS = {
    "Result": """name study seed interval converged with_interval draws estimates warnings notes
        modes log_evidence log_evidence_error leave_one_out summary to_arviz save""",
    "Study": "name priors fixed",
    "Spectrum": "frequency impedance real imag unit notes warnings",
    "Simulation": "study truth drawn seed save",
    "Calibration": "ranks runs coverage failed passed",
    "Comparison": "summary table save",
    "Campaign": "fitted kept failed comparison",
    "PriorDescription": "summary save",
}


def arguments(function):
    """Each argument's place (None if it can only be named) and default."""
    found = enumerate(inspect.signature(function).parameters.values())
    return {
        p.name: [
            None if p.kind is p.KEYWORD_ONLY else place,
            "required" if p.default is p.empty else repr(p.default),
        ]
        for place, p in found
    }


def functions():
    public = {name: getattr(sb, name) for name in sb.__all__}
    public |= {f"plots.{k}": v for k, v in vars(sb.plots).items() if k in sb.plots.__all__}
    for owner, names in MEMBERS.items():
        public |= {f"{owner}.{name}": getattr(public[owner], name, None) for name in names.split()}
    return {
        name: arguments(v) for name, v in public.items() if inspect.isfunction(v) or v is sb.Rig
    }


def members(owner):
    return {*dir(owner), *(field.name for field in dataclasses.fields(owner))}


def present():
    commands = typer.main.get_command(app).commands
    return {
        "functions": functions(),
        "sets": {
            "names": sorted(sb.__all__),
            "parameters": sorted(
                f"{name} in {row.unit.si or 1}" for name, row in PARAMETERS.items()
            ),
            "study keys": sorted({*STUDY_KEYS, *FILE_KEYS, *vars(Model())}),
            "prior sets": sorted(sb.list_priors()),
            **{k: sorted(members(getattr(sb, k)) & set(v.split())) for k, v in MEMBERS.items()},
            **{
                f"sofc-bayes {name}": sorted(
                    flag for p in command.params for flag in p.opts if flag[0] == "-"
                )
                for name, command in commands.items()
            },
        },
    }


if __name__ == "__main__":
    RECORD.write_text(json.dumps(present(), indent=1) + "\n", encoding="utf-8")
