"""Which quantities get the limelight, and how warnings are named beside them."""

from __future__ import annotations

from collections.abc import Sequence

from sofc_bayes.analysis.assessment import Assessment
from sofc_bayes.analysis.cautions import GRAVE
from sofc_bayes.errors import InputError, suggest
from sofc_bayes.parameters import ANODE, LUMPED, make_label, split_label, symbol_of
from sofc_bayes.rounding import listed

_LARGEST_CORNER = 20
SET_BY = {"data": "data", "both": "data and prior", "prior": "prior"}
_TITLES = {
    "not_converged": "the sampler has not converged",
    "no_arc": "a spectrum has no arc worth fitting",
    "misfit": "the model does not fit the data",
    "analytical_invalid": "the analytical model is not valid at this current",
    "multimodal": "the data allow several explanations",
    "missing_arcs": "the model lacks large arcs",
    "model_sensitive": "another transport model gives other numbers",
    "prior_conflict": "the data disagree with a prior",
    "unphysical": "part of the posterior is unphysical",
    "utilisation": "the anode may not see the inlet gas",
    "kramers_kronig": "the data fail the Kramers-Kronig test",
    "outliers": "there are wild points",
    "noise_free": "the data have no noise",
    "duplicate": "the same data are fitted twice",
    "unchecked": "a spectrum is too short to be checked",
    "data_file": "a data file has a fault",
}


def warning_title(code: str) -> str:
    return _TITLES.get(code, code.replace("_", " "))


def warning_numbers(result: Assessment, label: str) -> list[int]:
    """The places, from 1, of the warnings that affect one quantity."""
    return [n for n, warning in enumerate(result.warnings, 1) if label in warning.parameters]


def faults(result: Assessment, grave: bool = True) -> str:
    """The grave warnings, or the others, as part of a sentence. Empty if there are none."""
    codes = dict.fromkeys(w.code for w in result.warnings if (w.code in GRAVE) == grave)
    return listed(map(warning_title, codes), len(_TITLES))


def labels_of(result: Assessment, names: Sequence[str]) -> list[str]:
    """The labels of those of these parameters that were inferred, for every spectrum."""
    return [k for name in names for k in result.estimates if split_label(k)[0] == name]


def lumped_labels(result: Assessment) -> list[str]:
    return labels_of(result, (*LUMPED, "R_pol"))


def first_label(result: Assessment, name: str) -> str | None:
    """A parameter's label in the first spectrum; None if it is fixed there."""
    options = (name, make_label(name, result.study.spectra[0].name))
    return next((label for label in options if label in result.estimates), None)


def corner_labels(result: Assessment, names: Sequence[str] | None = None) -> list[str]:
    """Those named; else the anode's parameters in the first spectrum, with others if few."""
    if names is not None:
        labels = chosen_labels(result, names)
        if len(labels) > _LARGEST_CORNER:
            raise InputError(
                f"a corner plot of {len(labels)} parameters cannot be read. Name at most "
                f"{_LARGEST_CORNER}; in a joint fit, choose one spectrum's as in R_hfr[name]."
            )
        return labels
    labels = [label for name in ANODE if (label := first_label(result, name))]
    if len(labels) < 3:
        labels = list(dict.fromkeys([*labels, *result.study.priors]))
    return labels[: len(ANODE)]


def chosen_labels(result: Assessment, names: Sequence[str] | str) -> list[str]:
    """The labels that a user means. A bare name stands for every spectrum's value."""
    labels = []
    for name in [names] if isinstance(names, str) else names:
        found = [k for k in result.estimates if name in (k, split_label(k)[0], symbol_of(k))]
        if not found:
            fixed = any(name in (k, split_label(k)[0]) for k in result.study.fixed)
            cause = "is fixed in this study" if fixed else "was not inferred here"
            raise InputError(f'"{name}" {cause}. {suggest(name, result.estimates)}')
        labels += found
    if not labels:
        raise InputError(f"no parameter is named. Choose from: {', '.join(result.estimates)}.")
    return list(dict.fromkeys(labels))
