"""Posteriors for the anode of a solid oxide fuel cell, from its impedance spectra.

The names in ``__all__`` are the public interface. The subpackages are private.
"""

from importlib import import_module
from typing import Any

from sofc_bayes._version import __version__

# Each name is imported on first use, so that the command line starts at once.
_HOMES = {
    "InputError": "errors",
    "SofcBayesError": "errors",
    "anode_impedance": "physics.impedance",
    "cell_impedance": "physics.impedance",
    "cell_voltage": "physics.impedance",
    "Spectrum": "spectra.spectrum",
    "read_spectra": "spectra.reading",
    "Curve": "spectra.curves",
    "read_curve": "spectra.curves",
    "check_spectrum": "spectra.checks",
    "inspect_file": "workflow.inspecting",
    "Study": "study.schema",
    "load_study": "study.loading",
    "make_study": "study.loading",
    "draft_study": "study.template",
    "log_likelihood": "model.densities",
    "log_posterior": "model.densities",
    "fit": "workflow.fitting",
    "Result": "workflow.result",
    "load_result": "workflow.result",
    "write_report": "workflow.result",
    "plan": "workflow.planning",
    "Rig": "analysis.planning.rig",
    "Simulation": "workflow.simulating",
    "simulate": "workflow.simulating",
    "calibrate": "workflow.calibrating",
    "Calibration": "analysis.calibration",
    "list_priors": "workflow.priors",
    "describe_priors": "workflow.priors",
    "PriorDescription": "workflow.priors",
    "compare": "workflow.comparing",
    "Comparison": "workflow.comparing",
    "run_campaign": "campaign.running",
    "Campaign": "campaign.running",
}

__all__ = ["__version__", "plots", *_HOMES]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(f"{__name__}.plots")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return __all__
