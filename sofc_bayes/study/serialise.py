"""A study as strict JSON types, and back. Results hold one, so every format stays readable."""

from __future__ import annotations

import copy
import hashlib
import json
import math
from dataclasses import asdict
from typing import Any

import cattrs
import numpy as np

from sofc_bayes._types import Array
from sofc_bayes.errors import InputError
from sofc_bayes.study.distributions import Distribution
from sofc_bayes.study.nodes import Node
from sofc_bayes.study.schema import Measurement, Model, NamedArc, Study

FORMAT_VERSION = 2


def _write_array(array: Array) -> Any:
    if np.iscomplexobj(array):
        return {"real": _listed(array.real), "imag": _listed(array.imag)}
    return array.tolist() if array.dtype == bool else _listed(array)


def _read_array(stored: Any, _: Any) -> Array:
    if isinstance(stored, dict):
        return np.array([stored["real"], stored["imag"]], dtype=float).T.copy().view(complex)[:, 0]
    return np.array(stored, dtype=bool if isinstance(stored[0], bool) else float)


# JSON has no infinity, so a limit of a prior is then the text "inf", which float() reads.
_JSON = cattrs.Converter(unstruct_collection_overrides={tuple: list}, detailed_validation=False)
_JSON.register_unstructure_hook(float, lambda x: float(x) if math.isfinite(x) else str(x))
_JSON.register_unstructure_hook(bool, bool)
_JSON.register_unstructure_hook_func(lambda kind: kind == Array, _write_array)
_JSON.register_structure_hook_func(lambda kind: kind == Array, _read_array)
for _plain, _record in ((float, Distribution), (str, NamedArc)):
    _JSON.register_structure_hook(
        _plain | _record,
        lambda value, _, plain=_plain, record=_record: _JSON.structure(
            value, record if isinstance(value, dict) else plain
        ),
    )


def study_to_dict(study: Study) -> dict[str, Any]:
    """Numbers are SI. The order of the entries is that of the sampler's coordinates."""
    return {"format_version": FORMAT_VERSION, **_JSON.unstructure(study)}


def study_from_dict(stored: dict[str, Any]) -> Study:
    """The exact inverse of :func:`study_to_dict`, for this format and every earlier one."""
    try:
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError("this study was stored by a newer sofc-bayes. Upgrade to read it.")
        stored = copy.deepcopy(stored)
        return _JSON.structure(
            _upgraded(stored) if stored["format_version"] == 1 else stored, Study
        )
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"the stored study is damaged ({error!r}). Fit it again.") from error


def _upgraded(old: dict[str, Any]) -> dict[str, Any]:
    """Format 1 in the layout of format 2."""
    for entry in old["entries"]:
        if prior := entry.pop("prior", None):
            ends = {"lower": "-inf", "upper": "inf"}
            entry["value"] = {k: ends[k] if v is None else v for k, v in prior.items()}
    old["entries"] = {entry["label"]: entry for entry in old["entries"]}
    for spectrum in old["spectra"]:
        spectrum["impedance"] = {part: spectrum[part] for part in ("real", "imag")}
    for key in ("shared", "per_spectrum"):
        old[key] = [word.text() for word in Node.of(old["document"].get(key), key).words()]
    return old | {"laws": {name: ["temperature"] for name in old["model"].get("arrhenius", ())}}


def fingerprint(study: Study) -> str:
    """A SHA-256 of all that affects the posterior, and of the labels that it is listed under.

    Saved runs and campaigns hold it. So whatever a study does not use is left out, and adding an
    option changes no fingerprint.
    """
    entries: list[dict[str, Any]] = []
    for label, entry in study.entries.items():
        if isinstance(prior := entry.value, Distribution):
            shape = {k: None if "inf" in str(v) else v for k, v in _JSON.unstructure(prior).items()}
            entries.append({"label": label, "prior": shape})
        else:
            entries.append({"label": label, "value": float(prior)})
    spectra = [
        {
            "per_area": bool(spectrum.per_area),
            "labels": spectrum.labels,
            "frequency": _listed(spectrum.frequency[spectrum.used]),
            **_write_array(spectrum.impedance[spectrum.used]),
        }
        for spectrum in study.spectra
    ]
    options = {k: v for k, v in asdict(study.model).items() if v != getattr(Model, k)}
    essence = [options, study.electrodes, entries, spectra]
    if study.model.whole_cell or any("time" in laws for laws in study.laws.values()):
        essence.append([(spectrum.time, spectrum.voltage) for spectrum in study.spectra])
    essence += [study.laws] * bool(study.named_laws)
    for curve in study.curves:
        data = map(_listed, (curve.current, curve.voltage))
        essence.append([curve.labels, bool(curve.per_area), curve.time, *data])
    essence += [study.correlations] * bool(study.correlations)
    return hashlib.sha256(json.dumps(essence, sort_keys=True).encode()).hexdigest()


def points_hash(spectrum: Measurement, chosen: Array | slice = slice(None)) -> str:
    """The same in any order, and through the rounding that a change of unit brings.

    Prior files hold it, to know the spectra that they were learnt from.
    """
    z = spectrum.impedance
    points = np.array([spectrum.frequency, z.real, z.imag], dtype=float)[:, chosen]
    content = points[:, np.lexsort(points[::-1])].astype("<f4").tobytes()
    return hashlib.sha256(content).hexdigest()[:16]


def _listed(numbers: Array) -> list[float | None]:
    """None stands for what is not finite, such as a missing impedance."""
    return [number if math.isfinite(number) else None for number in numbers.tolist()]
